// Start-up, and the controls that belong to the whole page.

for (const setUp of [setUpMap, setUpLegend, setUpPlayer, setUpComparison, setUpProfiles, setUpSilhouette, setUpTruth, setUpCriteria, setUpTree]) setUp();

reactions.push(() => {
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
  hideTip();
  select(null);
});
addEventListener('scroll', hideTip);

let drawnWidth;
function redraw() {
  if (drawnWidth === document.body.clientWidth || innerWidth < 200) return; // a hidden frame has no room for axes
  drawnWidth = document.body.clientWidth;
  for (const draw of redraws) draw();
  markSelection();
}
addEventListener('resize', redraw);
redraw();
