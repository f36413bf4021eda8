// The player. Its last position is the result itself, which the map shows as frame null.

function setUpPlayer() {
  if (!data.player) return;
  $('player').hidden = false;
  const {frames, objective, iterations, thinned, moves} = data.player;
  const last = frames.length - 1, slider = $('frame');
  const moving = hasMap && frames.some(f => f.at || f.centers);
  const known = frames.filter(f => f.objective != null);
  const gains = frames[last].iteration - iterations;
  let timer = null, trailsChosen = false;

  function stepName({iteration}) {
    if (iteration === 0) return 'Start';
    return iteration <= iterations ? `Iteration ${show(iteration)} of ${show(iterations)}` : `Search ${show(iteration - iterations)} of ${show(gains)}`;
  }

  function drawDescent() {
    const now = frames[slider.value];
    const text = now.objective == null ? stepName(now) : `${stepName(now)} · ${objective} ${headline(now.objective, 6)}`;
    $('frame-text').textContent = text;
    slider.setAttribute('aria-valuetext', text);
    if (!known.length) return;
    const width = $('descent').clientWidth, height = k > 4 ? 104 : 150;
    const y = scale(padded(extent(known.map(f => f.objective)), 0.08), height - 22, 4);
    const x = scale([frames[0].iteration, frames[last].iteration], labelRoom(y, 28), width - 8);
    const path = line(known.map(f => [x(f.iteration), y(f.objective)]));
    put($('descent'), chart(width, height, `The ${objective} after each step`,
      xAxis(x, y, {spacing: 50, whole: true}), yAxis(x, y, {spacing: 28}),
      svg('path', {class: 'area', d: `${path}V${y.from}H${x(known[0].iteration)}Z`}), svg('path', {class: 'curve', d: path}),
      gains > 0 && svg('line', {class: 'dashed', x1: x(iterations), x2: x(iterations), y1: y.from, y2: y.to}),
      now.objective != null && svg('circle', {class: 'now', cx: x(now.iteration), cy: y(now.objective), r: 5})));
  }

  function go(t) {
    slider.value = t;
    drawDescent();
    if (!moving) return;
    map.frame = t === last ? null : t;
    if (!trailsChosen) $('trails').checked = true;
    drawMap();
  }

  function stop() {
    clearTimeout(timer);
    timer = null;
    $('play').textContent = 'Play';
  }

  function advance(t) {
    go(t);
    if (t === last) return stop();
    timer = setTimeout(advance, clamp(7000 / frames.length, 120, 650), t + 1);
    $('play').textContent = 'Pause';
  }

  slider.max = last;
  slider.value = last;
  slider.oninput = () => {
    stop();
    go(+slider.value);
  };
  $('play').onclick = () => timer ? stop() : advance((+slider.value + 1) % frames.length);
  $('trails').parentNode.hidden = !moving;
  $('trails').onchange = () => {
    trailsChosen = true;
    drawMap();
  };
  $('player-note').textContent = sentences(
    gains > 0 && `After ${counted(iterations, 'iteration')}, from the dashed line on, a search improves the result in ${counted(gains, 'step')}.`,
    thinned && `${frames.length} of the steps are kept.`,
    moving && !moves && !data.metric && 'Rows keep their final colors.',
    moving && !frames[0].centers && 'Centers move on the components only.');
  redraws.push(drawDescent);
}
