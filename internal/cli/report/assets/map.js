// The map. Rows are on a canvas, whose colors suit every theme; axes, borders and centers are SVG.

// An axis is a column's index, or one of these.
const components = ['pc1', 'pc2'];
const strip = 'strip';
const maxBadges = 60;
const maxNamed = 150; // marks in view up to which their names are written
const maxZoom = 256;

const map = {x: 0, y: 1, zoom: 1, focus: [0.5, 0.5], frame: null, trails: false, cursor: -1, drawn: [], cache: {}};
const hasMap = data.axes.length > 0 || columns.length > 0;

function axisTitle(axis) {
  const a = components.indexOf(axis);
  if (a < 0) return columns[axis]?.name ?? '';
  return columns.length ? `Component ${a + 1} (${percent(data.axes[a].share)})` : `Direction ${a + 1}`;
}

// placeOf returns a row's or center's coordinates in the current view, or null where it has none.
function placeOf(at, values, spread = 0.5) {
  const place = [map.x, map.y].map(axis => axis === strip ? spread : typeof axis === 'string' ? at?.[components.indexOf(axis)] : values?.[axis]);
  return place.includes(undefined) || place.includes(null) ? null : place;
}

function centersIn(t) {
  if (t === null) return clusters.map(c => placeOf(c.at, c.center));
  const {at, centers} = data.player.frames[t], d = columns.length;
  return range(at ? at.length / 2 : centers ? centers.length / d : 0).map(c => placeOf(at?.slice(2 * c, 2 * c + 2), centers?.slice(d * c, d * c + d)));
}

// cached keeps one value for each name until its key changes.
function cached(name, key, compute) {
  const id = JSON.stringify([map.x, map.y, key]);
  if (map.cache[name]?.id !== id) map.cache[name] = {id, value: compute()};
  return map.cache[name].value;
}

// viewMetric is the metric in the order of the axes, where the view shows all that was clustered.
function viewMetric() {
  if (!data.metric || map.x === map.y) return null;
  return map.x === 0 ? data.metric : [...data.metric].reverse();
}

function labelsIn(t, places) {
  const labels = points.map(p => p.cluster);
  if (t === null) return labels;
  const sites = centersIn(t), metric = viewMetric();
  if (metric && sites.length) return labels.map((c, i) => c < 0 || !places[i] ? c : nearestSite(metric, sites, places[i]));
  for (const {moves = []} of data.player.frames.slice(t).reverse()) {
    for (let m = 0; m < moves.length; m += 2) labels[moves[m]] = moves[m + 1];
  }
  return labels;
}

// layout fits the view to the box. Axes in like units share one scale, so that distances are true.
function layout(width, all) {
  let domains = [0, 1].map(j => padded(extent(all.map(p => p?.[j])), 0.05));
  if (map.y === strip) domains[1] = [-0.1, 1.1];
  const [xSpan, ySpan] = domains.map(([lo, hi]) => hi - lo), metric = viewMetric();
  const alike = map.y !== strip && xSpan < 3 * ySpan && ySpan < 1.5 * xSpan &&
    (components.includes(map.x) && components.includes(map.y) || metric && metric[0] === metric[2]);
  const height = Math.round(map.y === strip ? clamp(width / 2, 220, 420) : clamp(width * (width < 520 ? 1 : 0.64), 260, 540)), bottom = height - 40;
  const left = map.y === strip ? 8 : 20 + labelRoom(scale(domains[1], bottom, 4), 60), sizes = [width - 4 - left, bottom - 4];
  if (alike) {
    const unit = Math.max(xSpan / sizes[0], ySpan / sizes[1]);
    domains = domains.map(([lo, hi], j) => [-1, 1].map(side => (lo + hi + side * unit * sizes[j]) / 2));
  }
  const whole = domains.map(domain => scale(domain, 0, 1));
  const [x, y] = whole.map((s, j) => [-0.5, 0.5].map(side => s.invert(map.focus[j] + side / map.zoom)));
  return {width, height, whole, x: scale(x, left, width - 4), y: scale(y, bottom, 4)};
}

function drawMap() {
  // The golden ratio spreads the rows of a single column evenly up the strip.
  const places = cached('places', 0, () => points.map(p => placeOf(p.at, p.values, p.number * 0.6180339887 % 1)));
  const {width, height, whole, x, y} = map.view = layout($('plot').clientWidth, [...places, ...centersIn(null)]);
  const pixel = p => [x(p[0]), y(p[1])];
  const labels = cached('labels', map.frame, () => labelsIn(map.frame, places));
  const sites = centersIn(map.frame), metric = viewMetric();
  const frame = [[0, 0], [1, 0], [1, 1], [0, 1]].map(corner => corner.map((v, j) => whole[j].invert(v)));
  const cells = metric && sites.length > 1 && sites.length <= maxPaired ? cached('cells', [map.frame, frame], () => voronoi(metric, sites, frame)) : [];

  map.drawn = [];
  places.forEach((place, i) => {
    const [px, py] = place ? pixel(place) : [];
    if (px >= x.from && px <= x.to && py >= y.to && py <= y.from) map.drawn.push({i, px, py, cluster: labels[i]});
  });
  const box = {x: x.from, y: y.to, width: x.to - x.from, height: y.from - y.to};
  const tints = cells.length <= 4 * maxBadges && cells.map((cell, c) => svg('path', {d: line(cell.map(pixel)), fill: colorOf(c), opacity: dimmed(c) ? 0.02 : 0.07}));
  const within = (...children) => svg('svg', {...box, viewBox: Object.values(box).join(' '), style: 'overflow:hidden'}, children);
  const crowded = k > maxBadges * map.zoom ** 2;
  const borders = cells.map(cell => cell.length ? `${line(cell.map(pixel))}Z` : '').join('');
  put($('plot'),
    chart(width, height, null, xAxis(x, y, {title: axisTitle(map.x)}), map.y !== strip && yAxis(x, y, {title: axisTitle(map.y)}), within(tints)),
    drawRows(width, height),
    svg('svg', {class: 'over', viewBox: `0 0 ${width} ${height}`, 'aria-hidden': true},
      within(svg('path', {class: 'border', d: borders, 'stroke-width': crowded ? 0.4 : 0.9, opacity: crowded ? 0.45 : 0.8}),
        drawNames(sites.filter(Boolean).map(pixel), box), drawTrails(pixel), drawCenters(sites, pixel, box)),
      svg('rect', {...box, fill: 'none', stroke: 'var(--line)'}),
      svg('circle', {id: 'cursor', class: 'ring', r: 7, visibility: 'hidden'})));
  map.cursor = -1;
  $('plot').classList.toggle('zoomed', map.zoom > 1);
  $('zoom-out').disabled = map.zoom === 1;
  $('map-note').textContent = mapNote(places.filter(Boolean).length, cells.length > 0);
}

function mapNote(count, borders) {
  const projected = components.includes(map.x) || components.includes(map.y);
  return sentences(
    count < data.rows ? `A sample of ${show(count)} of the ${show(data.rows)} rows, drawn from every cluster.` : 'Each mark is a row.',
    data.outliers > 0 && 'Crosses are outliers.',
    k > maxBadges ? 'Dots mark the centers.' : `Numbered rings mark the ${data.centers}s.`,
    borders && 'Lines are the borders between clusters.',
    map.y === strip && 'Height means nothing: it keeps the rows apart.',
    projected && (columns.length ? `The principal components are the flat view of all ${show(data.width)} columns that keeps most of their variance.`
      : 'Items that are alike lie close together, as far as a flat map allows.'));
}

function drawRows(width, height) {
  const ratio = Math.max(2, devicePixelRatio), canvas = html('canvas', {width: width * ratio, height: height * ratio});
  const pen = canvas.getContext('2d'), crowd = map.drawn.length / (width * height);
  const radius = clamp(0.19 / Math.sqrt(crowd), 1.15, 4.2);
  pen.scale(ratio, ratio);
  for (const faint of [true, false]) {
    pen.globalAlpha = faint ? 0.1 : 0.8;
    for (const {px, py, cluster} of map.drawn) {
      if (dimmed(cluster) !== faint) continue;
      pen.fillStyle = colorOf(cluster);
      pen.beginPath();
      for (const [dx, dy] of shapeOf(cluster)) pen.lineTo(px + radius * dx, py + radius * dy);
      pen.fill();
    }
  }
  return canvas;
}

// drawNames writes a name beside each mark that has room for it.
function drawNames(centers, box) {
  if (map.drawn.length > maxNamed) return null;
  const taken = [...centers.map(([x, y]) => [x - 11, x + 11, y, 11]), ...map.drawn.map(({px, py}) => [px - 4, px + 4, py, 4])];
  const free = (from, to, y) => from > box.x && to < box.x + box.width && taken.every(t => to < t[0] || from > t[1] || Math.abs(y - t[2]) > t[3] + 5);
  return map.drawn.filter(mark => points[mark.i].name && !dimmed(mark.cluster)).map(({i, px, py}) => {
    const name = shorten(points[i].name, 20), width = 6.2 * name.length;
    const from = [px + 7, px - 7 - width].find(x => free(x, x + width, py));
    if (from === undefined) return null;
    taken.push([from, from + width, py, 7]);
    return svg('text', {class: 'name', x: from > px ? from : from + width, y: py + 4, 'text-anchor': from > px ? 'start' : 'end'}, name);
  });
}

const dots = (places, r) => places.map(([x, y]) => `M${(x - r).toFixed(1)} ${y.toFixed(1)}a${r} ${r} 0 1 0 ${2 * r} 0a${r} ${r} 0 1 0 ${-2 * r} 0`).join('');

function drawTrails(pixel) {
  if (!map.trails) return null;
  const history = cached('history', 0, () => range(data.player.frames.length).map(centersIn));
  const last = map.frame ?? history.length - 1, many = k > maxBadges;
  const trails = range(history[last].length).filter(c => !dimmed(c))
    .map(c => history.slice(0, last + 1).map(sites => sites[c]).filter(Boolean).map(pixel)).filter(trail => trail.length > 1);
  return [svg('path', {class: 'trail', d: trails.map(line).join(''), 'stroke-width': many ? 0.7 : 1.5}),
    !many && [svg('path', {class: 'pins', d: dots(trails.flat(), 2.2)}), svg('path', {class: 'start', d: dots(trails.map(trail => trail[0]), 3.5)})]];
}

// drawCenters numbers the centers when few enough are in view, and always the selected one.
function drawCenters(sites, pixel, box) {
  const inside = ([x, y]) => x >= box.x && x <= box.x + box.width && y >= box.y && y <= box.y + box.height;
  const visible = sites.map((site, c) => ({c, place: site && pixel(site)})).filter(({place}) => place && inside(place));
  const roomy = visible.length <= Math.min(maxBadges, box.width * box.height / 3500);
  // A ring that would hide another's number steps aside, on a line from its true place.
  const placed = [], offsets = [[0, 0], ...polygon(8, 24, Math.PI / 4)];
  const badge = ({c, place: [x, y]}) => {
    const [dx, dy] = offsets.find(([dx, dy]) => placed.every(([px, py]) => Math.hypot(x + dx - px, y + dy - py) > 16)) ?? offsets[0];
    placed.push([x + dx, y + dy]);
    return svg('g', {class: 'badge', transform: `translate(${x + dx} ${y + dy})`, opacity: dimmed(c) ? 0.35 : 1},
      (dx !== 0 || dy !== 0) && svg('path', {class: 'trail', d: line([[0, 0], [-dx, -dy]])}),
      svg('circle', {r: c > 999 ? 16 : c > 99 ? 13 : 10, stroke: colorOf(c)}), svg('text', null, c));
  };
  return [!roomy && svg('path', {class: 'pins', d: dots(visible.map(v => v.place), visible.length > 300 ? 0.8 : 3), style: visible.length > 300 ? 'stroke:none' : null, opacity: state.selected === null ? 0.85 : 0.25}),
    visible.filter(({c}) => roomy || c === state.selected).map(badge)];
}

// Pointing, by mouse, finger or keyboard.

function point(at) {
  const mark = map.drawn[map.cursor = at];
  $('cursor').setAttribute('visibility', mark ? 'visible' : 'hidden');
  if (!mark) return hideTip();
  fill($('cursor'), {cx: mark.px, cy: mark.py}, []);
  const p = points[mark.i], box = $('plot').getBoundingClientRect();
  const listed = [...new Set(columns.length > 10 ? [map.x, map.y, ...clusters[p.cluster]?.traits ?? [], ...range(5)] : range(columns.length))].filter(j => columns[j]);
  showTip(box.left + mark.px, box.top + mark.py,
    html('div', null, html('b', null, rowName(p)), p.name && html('span', {class: 'note'}, ` row ${show(p.number)}`)), tag(mark.cluster),
    p.values && (data.side ? picture(p.values, rowName(p))
      : html('table', null, listed.map(j => html('tr', null, html('th', null, clipped(columns[j].name)), html('td', null, show(p.values[j], 15)))))));
}

function markNear(event) {
  const box = $('plot').getBoundingClientRect(), x = event.clientX - box.left, y = event.clientY - box.top;
  let best = -1, least = 24 ** 2;
  map.drawn.forEach(({px, py}, at) => {
    const d = (px - x) ** 2 + (py - y) ** 2;
    if (d < least) [best, least] = [at, d];
  });
  return best;
}

function moveView(zoom, focus = map.focus) {
  map.zoom = clamp(zoom, 1, maxZoom);
  map.focus = focus.map(v => clamp(v, 0.5 / map.zoom, 1 - 0.5 / map.zoom));
  hideTip();
  drawMap();
}

// zoomIn closes in on a place, or on the selected cluster, or on the middle.
function zoomIn(place = centersIn(null)[state.selected]) {
  moveView(map.zoom * 2, place?.map((v, j) => map.view.whole[j](v)));
}

function onMapKey(event) {
  const step = {ArrowRight: [1, 0], ArrowLeft: [-1, 0], ArrowDown: [0, 1], ArrowUp: [0, -1]}[event.key];
  const here = map.drawn[map.cursor];
  if (event.ctrlKey || event.metaKey || event.altKey) return;
  if (step && event.shiftKey) {
    moveView(map.zoom, [map.focus[0] + step[0] / map.zoom / 4, map.focus[1] - step[1] / map.zoom / 4]);
  } else if (step) {
    let best = map.cursor, least = Infinity;
    map.drawn.forEach(({px, py, cluster}, at) => {
      const dx = px - (here?.px ?? map.view.width / 2), dy = py - (here?.py ?? map.view.height / 2);
      const ahead = dx * step[0] + dy * step[1], cost = Math.abs(ahead) + 3 * Math.abs(dx * step[1] + dy * step[0]);
      if ((ahead > 0 || !here) && !dimmed(cluster) && cost < least) [best, least] = [at, cost];
    });
    point(best);
  } else if (event.key === 'Enter' && here) select(points[here.i].cluster);
  else if (event.key === '+' || event.key === '=') zoomIn(here && [map.view.x.invert(here.px), map.view.y.invert(here.py)]);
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
      if (!drag || map.zoom === 1) return point(markNear(event));
      const dx = event.clientX - drag.x, dy = event.clientY - drag.y, {x, y} = map.view;
      drag.moved ||= Math.hypot(dx, dy) > 4;
      if (drag.moved) moveView(map.zoom, [drag.focus[0] - dx / (x.to - x.from) / map.zoom, drag.focus[1] - dy / (y.to - y.from) / map.zoom]);
    },
    onpointerup: event => {
      if (drag && !drag.moved) {
        const mark = map.drawn[markNear(event)];
        select(mark ? points[mark.i].cluster : null);
        point(markNear(event));
      }
      drag = null;
    },
    onpointercancel: () => { drag = null; },
    onpointerleave: event => event.pointerType === 'mouse' && point(-1),
    onblur: () => point(-1),
    onkeydown: onMapKey,
  }, []);
  $('zoom-in').onclick = () => zoomIn();
  $('zoom-out').onclick = () => moveView(map.zoom / 2);
}

function setUpMap() {
  if (!hasMap) return;
  $('map').hidden = false;
  const choices = [...(data.axes.length ? components : []), ...range(columns.length)];
  if (choices.length === 1) map.y = strip;
  else if (!data.axes.length && /^lat(itude)?$/i.test(columns[0].name)) [map.x, map.y] = [1, 0]; // north is up
  else [map.x, map.y] = choices;
  for (const axis of ['x', 'y']) {
    const menu = put($(axis), choices.map(choice => html('option', {value: choice}, columns[choice]?.name ?? `Component ${components.indexOf(choice) + 1}`)));
    menu.value = map[axis];
    menu.parentNode.hidden = choices.length === 1 || !columns.length;
    menu.onchange = () => {
      const other = axis === 'x' ? 'y' : 'x', choice = choices[menu.selectedIndex];
      if (map[other] === choice) $(other).value = map[other] = map[axis];
      map[axis] = choice;
      moveView(1);
    };
  }
  listenToMap();
  redraws.push(drawMap);
  reactions.push(drawMap);
}
