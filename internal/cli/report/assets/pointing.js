// Pointing at the map and moving it, by mouse, finger or keyboard.

const reach = 24; // pixels from which a mark can be picked
const markOf = i => i === null ? undefined : map.drawn.find(mark => mark.i === i);

function tipOf({i, cluster}) {
  const p = points[i], entry = (name, value) => html('tr', null, html('th', null, name), html('td', null, value));
  const listed = columns.length > 10 ? [map.x, map.y, ...clusters[p.cluster]?.traits ?? [], ...range(5)] : range(columns.length);
  const final = map.frame === null; // memberships and kilometers are the result's
  return [html('div', null, html('b', null, rowName(p)), p.name && html('span', {class: 'note'}, ` row ${show(p.number)}`)), tag(cluster),
    html('table', {class: 'facts'},
      p.class && entry(clipped(data.truth.column || 'Class'), clipped(p.class)),
      final && p.km != null && entry('To its center', kilometers(p.km)),
      final && p.in && range(p.in.length / 2).map(m => entry(clipped(`In ${nameOf(p.in[2 * m])}`), percent(p.in[2 * m + 1])))),
    p.values && (data.side ? picture(p.values, rowName(p))
      : html('table', null, [...new Set(listed)].filter(j => columns[j]).map(j => entry(clipped(columns[j].name), showOf(columns[j], p.values[j])))))];
}

function showTipAt({px, py}, ...children) {
  const box = $('plot').getBoundingClientRect();
  showTip(box.left + px, box.top + py, children);
}

// point puts the cursor on a row, or for null takes it away.
function point(i) {
  const mark = markOf(i);
  map.cursor = mark ? i : null;
  $('cursor').setAttribute('visibility', mark ? 'visible' : 'hidden');
  if (!mark) return hideTip();
  fill($('cursor'), {cx: mark.px, cy: mark.py}, []);
  showTipAt(mark, tipOf(mark));
}

// targetOf returns the ring under the pointer, the topmost first, or else the nearest mark.
function targetOf(event) {
  const box = $('plot').getBoundingClientRect();
  const far = ({px, py}) => Math.hypot(box.left + px - event.clientX, box.top + py - event.clientY);
  const ring = map.rings.findLast(ring => far(ring) <= ring.radius + 1);
  if (ring) return ring;
  let best, least = reach;
  for (const mark of map.drawn) if (far(mark) < least) [best, least] = [mark, far(mark)];
  return best;
}

function pointAt(target) {
  point(target?.i ?? null);
  if (target?.radius) showTipAt(target, tag(target.cluster), map.frame === null && html('div', null, sizeText(target.cluster)));
}

function moveView(zoom, focus = map.focus) {
  map.zoom = clamp(zoom, 1, maxZoom);
  map.focus = focus.map(v => clamp(v, 0.5 / map.zoom, 1 - 0.5 / map.zoom));
  drawMap();
}

// focusOn moves a place to the middle, or else the row under the cursor, or the selected cluster.
function focusOn(zoom, place = rowPlaces()[map.cursor] ?? rowPlaces()[state.member] ?? centersIn(null)[state.selected]) {
  moveView(zoom, place?.map((v, j) => map.view.whole[j](v)));
}

// stepCursor goes to the nearest row in a direction, or at first to that nearest to the middle.
function stepCursor(step) {
  const here = markOf(map.cursor), from = here ?? markOf(state.member) ?? {px: map.view.width / 2, py: map.view.height / 2};
  let best = map.cursor, least = Infinity;
  for (const {i, px, py, cluster} of map.drawn) {
    const dx = px - from.px, dy = py - from.py;
    const ahead = dx * step[0] + dy * step[1], cost = Math.abs(ahead) + 3 * Math.abs(dx * step[1] + dy * step[0]);
    if ((ahead > 0 || !here) && !dimmed(cluster) && cost < least) [best, least] = [i, cost];
  }
  point(best);
}

function onMapKey(event) {
  const step = {ArrowRight: [1, 0], ArrowLeft: [-1, 0], ArrowDown: [0, 1], ArrowUp: [0, -1]}[event.key];
  if (event.ctrlKey || event.metaKey || event.altKey) return;
  if (step && event.shiftKey) moveView(map.zoom, [map.focus[0] + step[0] / map.zoom / 4, map.focus[1] - step[1] / map.zoom / 4]);
  else if (step) stepCursor(step);
  else if (event.key === 'Enter' && map.cursor !== null) select(markOf(map.cursor).cluster);
  else if (event.key === '+' || event.key === '=') focusOn(map.zoom * 2);
  else if (event.key === '-') moveView(map.zoom / 2);
  else return;
  event.preventDefault();
}

function listenToMap() {
  let drag = null;
  fill($('plot'), {
    onpointerdown: event => {
      drag = {x: event.clientX, y: event.clientY, focus: map.focus, moved: false};
      $('plot').setPointerCapture(event.pointerId);
    },
    onpointermove: event => {
      if (!drag || map.zoom === 1) return pointAt(targetOf(event));
      const dx = event.clientX - drag.x, dy = event.clientY - drag.y, {x, y} = map.view;
      drag.moved ||= Math.hypot(dx, dy) > 4;
      if (!drag.moved) return;
      point(null);
      moveView(map.zoom, [drag.focus[0] - dx / (x.to - x.from) / map.zoom, drag.focus[1] - dy / (y.to - y.from) / map.zoom]);
    },
    onpointerup: event => {
      if (drag && !drag.moved) {
        const target = targetOf(event);
        select(target?.cluster ?? null);
        pointAt(target);
      }
      drag = null;
    },
    onpointercancel: () => { drag = null; },
    onpointerleave: event => event.pointerType === 'mouse' && point(null),
    onblur: () => point(null),
    onkeydown: onMapKey,
  }, []);
  $('zoom-in').onclick = () => focusOn(map.zoom * 2);
  $('zoom-out').onclick = () => moveView(map.zoom / 2);
}
