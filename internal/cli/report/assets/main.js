// Start-up, and the controls that belong to the whole page.

for (const setUp of [setUpMap, setUpSegments, setUpLegend, setUpPlayer, setUpMembers, setUpComparison, setUpProfiles, setUpSilhouette, setUpTruth, setUpCriteria, setUpTree]) setUp();

let focusedBefore; // where the focus goes back to when the bar of the selection closes
addEventListener('focusin', event => {
  if (event.target !== $('show-all')) focusedBefore = event.target;
});
reactions.push(() => {
  if (state.selected === null && document.activeElement === $('show-all')) {
    (focusedBefore?.isConnected ? focusedBefore : document.querySelector('button[data-pick]')).focus({preventScroll: true});
  }
  $('selection').hidden = state.selected === null;
  if (state.selected !== null) put($('selection-text'), tag(state.selected));
});
$('show-all').onclick = () => select(null);
addEventListener('click', event => {
  const node = event.target.closest('[data-pick]');
  if (node) select(+node.dataset.pick);
});
addEventListener('keydown', event => {
  if (event.key !== 'Escape') return;
  select(null);
  hideTip();
});
addEventListener('scroll', hideTip);

// fitTables shrinks the tables that scroll on a screen to the width of the paper.
function fitTables() {
  for (const table of document.querySelectorAll('.scroll > table')) {
    table.style.zoom = '';
    if (printing.matches) table.style.zoom = table.parentNode.clientWidth / table.offsetWidth;
  }
}

let drawnFor;
function redraw() {
  const medium = `${document.body.clientWidth} ${printing.matches}`;
  if (drawnFor === medium || innerWidth < 200) return; // a hidden frame has no room for axes
  drawnFor = medium;
  for (const draw of redraws) draw();
  markSelection();
  fitTables();
}
addEventListener('resize', redraw);
matchMedia('print').onchange = redraw; // a list of its own, since reading one can swallow its event
redraw();
