// The map. Rows are on a canvas, whose colors suit every theme; axes, borders and centers are SVG.

// An axis is a column's index, or one of these.
const components = ['pc1', 'pc2'];
const strip = 'strip';
const maxBadges = 60;
const maxNamed = 150; // marks in view up to which their names are written
const maxZoom = 256;

// The cursor is an index of points, or null. drawn and rings hold the marks and the numbered centers in view.
const map = {x: 0, y: 1, zoom: 1, focus: [0.5, 0.5], frame: null, cursor: null, drawn: [], rings: [], cache: {}};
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

// The golden ratio spreads the rows of a single column evenly up the strip.
const rowPlaces = () => cached('places', 0, () => points.map(p => placeOf(p.at, p.values, p.number * 0.6180339887 % 1)));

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

const axisScale = (axis, domain, from, to) => Object.assign(scale(domain, from, to), {column: columns[axis]});

// layout fits the view to the box. Axes in like units share one scale, so that distances are true.
function layout(width, all) {
  let domains = [0, 1].map(j => padded(extent(all.map(p => p?.[j])), 0.05));
  if (map.y === strip) domains[1] = [-0.1, 1.1];
  const [xSpan, ySpan] = domains.map(([lo, hi]) => hi - lo), metric = viewMetric();
  const weights = [isAtlas() ? narrowing((domains[1][0] + domains[1][1]) / 2) : 1, 1];
  const alike = isAtlas() || map.y !== strip && xSpan < 3 * ySpan && ySpan < 1.5 * xSpan &&
    (components.includes(map.x) && components.includes(map.y) || metric && metric[0] === metric[2]);
  const height = Math.round(map.y === strip ? clamp(width / 2, 220, 420) : clamp(width * (width < 520 ? 1 : 0.64), 260, 540)), bottom = height - 40;
  const upright = ([lo, hi], zoom) => axisScale(map.y, [hi - (hi - lo) / zoom, hi], bottom, 4);
  const left = map.y === strip ? 8 : 20 + Math.max(...[1, map.zoom].map(zoom => labelRoom(upright(domains[1], zoom), 60))), sizes = [width - 4 - left, bottom - 4];
  if (alike) {
    const unit = Math.max(xSpan * weights[0] / sizes[0], ySpan / sizes[1]);
    domains = domains.map(([lo, hi], j) => [-1, 1].map(side => (lo + hi + side * unit * sizes[j] / weights[j]) / 2));
  }
  const whole = domains.map(domain => scale(domain, 0, 1));
  const [x, y] = whole.map((s, j) => [-0.5, 0.5].map(side => s.invert(map.focus[j] + side / map.zoom)));
  return {width, height, whole, x: axisScale(map.x, x, left, width - 4), y: axisScale(map.y, y, bottom, 4)};
}

function drawMap() {
  const places = rowPlaces();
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
  const ellipses = drawEllipses(pixel);
  put($('plot'),
    chart(width, height, null, xAxis(x, y, {title: axisTitle(map.x)}), map.y !== strip && yAxis(x, y, {title: axisTitle(map.y)}), within(tints)),
    drawRows(width, height),
    svg('svg', {class: 'over', viewBox: `0 0 ${width} ${height}`, 'aria-hidden': true},
      within(svg('path', {class: 'border', d: borders, 'stroke-width': crowded ? 0.4 : 0.9, opacity: crowded ? 0.45 : 0.8}),
        ellipses, drawNames(sites.filter(Boolean).map(pixel), box), drawTrails(pixel), drawScaleBar(), drawCenters(sites, pixel, box), drawMember()),
      svg('rect', {...box, fill: 'none', stroke: 'var(--line)'}),
      svg('circle', {id: 'cursor', class: 'ring', r: 7, visibility: 'hidden'})));
  point(map.cursor);
  $('plot').classList.toggle('zoomed', map.zoom > 1);
  $('zoom-out').ariaDisabled = map.zoom === 1; // a disabled button would drop the focus
  $('map-note').textContent = mapNote(places.filter(Boolean).length, cells.length > 0, ellipses.length > 0);
}

function mapNote(count, borders, ellipses) {
  const projected = components.includes(map.x) || components.includes(map.y);
  return sentences(
    count < data.rows ? `A sample of ${show(count)} of the ${show(data.rows)} rows, drawn from every cluster.` : 'Each mark is a row.',
    data.outliers > 0 && 'Crosses are outliers.',
    k > maxBadges ? 'Dots mark the centers.' : `Numbered rings mark the ${data.centers}s.`,
    borders && 'Lines are the borders between clusters.',
    ellipses && 'An ellipse holds 95% of its cluster.',
    points[0].in && !printing.matches && 'Paler rows belong less surely to their cluster.',
    map.y === strip && 'Height means nothing: it keeps the rows apart.',
    projected && (columns.length ? `The principal components are the flat view of all ${show(data.width)} columns that keeps most of their variance.`
      : 'Items that are alike lie close together, as far as a flat map allows.'));
}

function drawRows(width, height) {
  const ratio = Math.max(2, devicePixelRatio), canvas = html('canvas', {width: width * ratio, height: height * ratio});
  const pen = canvas.getContext('2d'), crowd = map.drawn.length / (width * height);
  const radius = clamp(0.19 / Math.sqrt(crowd), printing.matches ? 1.4 : 1.15, 4.2);
  pen.scale(ratio, ratio);
  for (const faint of [true, false]) {
    for (const {i, px, py, cluster} of map.drawn) {
      if (dimmed(cluster) !== faint) continue;
      pen.globalAlpha = faint ? 0.1 : printing.matches ? 1 : 0.8 * Math.max(0.4, points[i].in?.[1] ?? 1);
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
    const name = fitted(points[i].name, 130), width = textWidth(name);
    const from = [px + 7, px - 7 - width].find(x => free(x, x + width, py));
    if (from === undefined) return null;
    taken.push([from, from + width, py, 7]);
    return svg('text', {class: 'name', x: from > px ? from : from + width, y: py + 4, 'text-anchor': from > px ? 'start' : 'end'}, name);
  });
}

const dots = (places, r) => places.map(([x, y]) => `M${(x - r).toFixed(1)} ${y.toFixed(1)}a${r} ${r} 0 1 0 ${2 * r} 0a${r} ${r} 0 1 0 ${-2 * r} 0`).join('');

function drawTrails(pixel) {
  if (!$('trails').checked) return null;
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
  map.rings = [];
  const offsets = [[0, 0], ...polygon(8, 24, Math.PI / 4)];
  const badge = ({c, place: [x, y]}) => {
    const [dx, dy] = offsets.find(([dx, dy]) => map.rings.every(({px, py}) => Math.hypot(x + dx - px, y + dy - py) > 16)) ?? offsets[0];
    const radius = Math.max(10, 5 + 0.55 * textWidth(String(c)));
    map.rings.push({cluster: c, px: x + dx, py: y + dy, radius});
    return svg('g', {class: 'badge', transform: `translate(${x + dx} ${y + dy})`, opacity: dimmed(c) ? 0.35 : 1},
      (dx !== 0 || dy !== 0) && svg('path', {class: 'trail', d: line([[0, 0], [-dx, -dy]])}),
      svg('circle', {r: radius, stroke: colorOf(c)}), svg('text', null, c));
  };
  return [!roomy && svg('path', {class: 'pins', d: dots(visible.map(v => v.place), visible.length > 300 ? 0.8 : 3), style: visible.length > 300 ? 'stroke:none' : null, opacity: state.selected === null ? 0.85 : 0.25}),
    visible.filter(({c}) => roomy || c === state.selected).map(badge)];
}

// setAxes shows two axes, and keeps the menus in step with them.
function setAxes(x, y) {
  $('x').value = map.x = x;
  $('y').value = map.y = y;
}

function setUpMap() {
  if (!hasMap) return;
  $('map').hidden = false;
  const choices = [...(data.axes.length ? components : []), ...range(columns.length)];
  for (const axis of ['x', 'y']) {
    const menu = put($(axis), choices.map(choice => html('option', {value: choice}, columns[choice]?.name ?? `Component ${components.indexOf(choice) + 1}`)));
    menu.parentNode.hidden = choices.length === 1 || !columns.length;
    menu.onchange = () => {
      map[axis] = choices[menu.selectedIndex];
      moveView(1);
    };
  }
  if (choices.length === 1) setAxes(0, strip);
  else if (!data.axes.length && /^lat(itude)?$/i.test(columns[0].name)) setAxes(1, 0); // north is up
  else setAxes(...choices);
  listenToMap();
  redraws.push(drawMap);
  reactions.push(drawMap);
}
