// The page's data, its state, and the pieces that all charts use. Text only ever becomes text nodes.

const $ = id => document.getElementById(id);
const data = JSON.parse($('data').textContent);
const {clusters, columns} = data;
const k = clusters.length;
const points = data.points.map(([number, cluster, x, y, name, facts, values]) => ({number, cluster, at: [x, y], name, ...facts, values}));
const maxPaired = 4096; // clusters up to which every pair of them is compared
const state = {selected: null, member: null}; // a cluster, and an index of points
const printing = matchMedia('print');

// Charts register here: redraws run when the width changes, reactions when the selection does.
const redraws = [];
const reactions = [];

function fill(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes ?? {})) {
    if (name.startsWith('on')) node.addEventListener(name.slice(2), value);
    else if (value != null) node.setAttribute(name, value);
  }
  for (const child of children.flat(Infinity)) if (child != null && child !== false) node.append(child);
  return node;
}
const html = (tag, attributes, ...children) => fill(document.createElement(tag), attributes, children);
const svg = (tag, attributes, ...children) => fill(document.createElementNS('http://www.w3.org/2000/svg', tag), attributes, children);
function put(node, ...children) {
  node.replaceChildren();
  return fill(node, null, children);
}
// Where a name has to wrap, it does so between its words, as in body_mass or bodyMass.
const wrappable = text => text.split(/(?<=[_./])(?=\D)|(?<=\p{Ll})(?=\p{Lu})/u).map((word, i) => i ? [html('wbr'), word] : word);
const clipped = text => html('span', {class: 'clip', title: text}, wrappable(text));
const sentences = (...parts) => parts.filter(Boolean).join(' ');
const joined = words => words.length > 1 ? `${words.slice(0, -1).join(', ')} and ${words.at(-1)}` : words[0];
const range = n => Array.from({length: n}, (_, i) => i);
const clamp = (v, lo, hi) => Math.min(hi, Math.max(lo, v));

function extent(values) {
  let lo = Infinity, hi = -Infinity;
  for (const v of values) if (v != null) [lo, hi] = [Math.min(lo, v), Math.max(hi, v)];
  return lo > hi ? [0, 0] : [lo, hi];
}

// Numbers.

const formats = new Map();
function formatted(v, options) {
  const key = JSON.stringify(options);
  if (!formats.has(key)) formats.set(key, new Intl.NumberFormat('en-US', options));
  return formats.get(key).format(v).replace(/^-(?=[0.]*$)/, '').replace(/^-/, '−');
}
const extreme = v => v !== 0 && (Math.abs(v) >= 1e15 || Math.abs(v) < 1e-5);
function show(v, digits = 7, useGrouping = true) {
  if (v == null) return '–';
  if (extreme(v)) return formatted(v, {notation: 'scientific', maximumSignificantDigits: Math.min(digits, 4)}).toLowerCase();
  return formatted(v, Math.abs(v) >= 10 ** digits ? {maximumFractionDigits: 0, useGrouping} : {maximumSignificantDigits: digits, useGrouping});
}
// Whole numbers that could be years are written as years are, without a comma.
columns.forEach((column, j) => {
  const filled = v => Math.abs(v - column.mean) < 0.01; // a gap takes the mean
  column.years = points.every(({values}) => !values || values[j] >= 1000 && values[j] <= 2200 && (Number.isInteger(values[j]) || filled(values[j])));
});
const showOf = (column, v, digits = 15) => show(v, digits, !column?.years);
// headline shortens a long figure as the top of the page does.
const headline = (v, digits) => Math.abs(v) >= 1e9 && !extreme(v)
  ? formatted(v, {notation: 'compact', compactDisplay: 'long', maximumSignificantDigits: digits}) : show(v, digits);
// showIn writes a value of a column to the decimals that its spread calls for. Many clusters lie closer.
function showIn(column, v) {
  if (v == null || !(column.sd > 1e-5) || Math.abs(v) >= 1e15) return showOf(column, v, 4);
  const decimals = clamp((k > 50 ? 3 : 2) - Math.floor(Math.log10(column.sd)), 0, 7);
  return formatted(v, {minimumFractionDigits: decimals, maximumFractionDigits: decimals, useGrouping: !column.years});
}
const percent = share => share > 0 && share < 0.001 ? '<0.1%' : formatted(share, {style: 'percent', maximumFractionDigits: share < 0.1 ? 1 : 0});
// shareOf is a cluster's share of the rows. The largest remainders are rounded up, so that all add up to 100%.
const shareOf = (() => {
  const decimals = k > 1000 ? 3 : k > 100 ? 2 : 1, whole = 100 * 10 ** decimals;
  const exact = [data.outliers, ...clusters.map(c => c.size)].map(size => whole * size / data.rows), units = exact.map(Math.floor);
  const left = whole - units.reduce((sum, n) => sum + n);
  for (const g of range(k + 1).sort((g, h) => exact[h] % 1 - exact[g] % 1).slice(0, left)) units[g]++;
  const text = n => `${(n / 10 ** decimals).toFixed(decimals)}%`;
  return c => units[c + 1] === 0 && exact[c + 1] > 0 ? `<${text(1)}` : text(units[c + 1]);
})();
const kilometers = v => `${show(v, 3)} km`;
const counted = (n, noun) => `${show(n)} ${noun}${n === 1 ? '' : 's'}`;

// Colors and shapes. The first six colors are close to Okabe and Ito's for color-blind readers. All
// show on white and on black, and a shape and a number back them up.

const palette = ['#2b7dcd', '#e69f00', '#009e73', '#cc79a7', '#d55e00', '#56b4e9', '#8465d6', '#b0b52a', '#9a6a48', '#35c9b8'];
const outlierColor = '#8b919c';
const polygon = (sides, radius, turn) => range(sides).map(i => {
  const angle = turn + 2 * Math.PI * i / sides;
  return [radius * Math.sin(angle), -radius * Math.cos(angle)];
});
const shapes = [polygon(14, 1, 0), polygon(3, 1.35, 0), polygon(4, 1.22, Math.PI / 4), polygon(4, 1.28, 0), polygon(3, 1.35, Math.PI)];
const cross = [[0, -.4], [.8, -1.2], [1.2, -.8], [.4, 0], [1.2, .8], [.8, 1.2], [0, .4], [-.8, 1.2], [-1.2, .8], [-.4, 0], [-1.2, -.8], [-.8, -1.2]];

// Past the palette, a cluster takes the color whose nearest holder on the map is farthest away.
const hues = (() => {
  const scaled = c => c.at ?? c.center?.map((v, j) => v / (columns[j].sd || 1));
  const places = k > maxPaired ? [] : clusters.map(scaled), out = [];
  for (let c = 0; c < k; c++) {
    const nearest = palette.map(() => Infinity);
    for (let o = 0; o < c && places[c]; o++) {
      if (!places[o]) continue;
      const dx = places[c][0] - places[o][0], dy = (places[c][1] - places[o][1]) || 0;
      nearest[out[o]] = Math.min(nearest[out[o]], dx * dx + dy * dy);
    }
    out.push(c < palette.length || !places[c] ? c % palette.length : Math.max(0, nearest.indexOf(Math.max(...nearest))));
  }
  return out;
})();
const colorOf = c => c < 0 ? outlierColor : palette[hues[c] ?? c % palette.length];
const shapeOf = c => c < 0 ? cross : shapes[(c + Math.floor(c / shapes.length)) % shapes.length];
const nameOf = c => c < 0 ? 'Outliers' : clusters[c]?.name ?? `Cluster ${c}`;
const sizeOf = c => c < 0 ? data.outliers : clusters[c].size;
const swatch = c => svg('svg', {class: 'swatch', viewBox: '-1.4 -1.4 2.8 2.8', 'aria-hidden': true},
  svg('polygon', {points: shapeOf(c).join(' '), fill: colorOf(c)}));
const tag = c => html('span', {class: 'pick'}, swatch(c), html('span', null, nameOf(c)));
const dimmed = c => !printing.matches && state.selected !== null && state.selected !== c;

// The selection. Whatever has data-cluster dims with it, and whatever has data-pick sets it.

function select(c) {
  state.selected = c === state.selected ? null : c;
  const focused = document.activeElement.closest('[data-pick]'), home = focused?.closest('section');
  for (const react of reactions) react();
  markSelection();
  if (focused && !focused.isConnected) home.querySelector(`[data-pick="${focused.dataset.pick}"]`)?.focus();
}
function markSelection() {
  for (const node of document.querySelectorAll('[data-cluster]')) node.classList.toggle('dim', dimmed(+node.dataset.cluster));
  for (const node of document.querySelectorAll('button[data-pick]')) node.setAttribute('aria-pressed', +node.dataset.pick === state.selected);
}
const pickButton = c => html('button', {class: 'pick', 'data-pick': c, title: nameOf(c)}, swatch(c), html('span', null, wrappable(nameOf(c))));

// paged draws the first few clusters of a list and the selected one, with a button for more.
function paged(node, list, step, draw) {
  let limit = list.length <= 1.5 * step ? list.length : step, extra = null;
  const beyond = () => list.indexOf(state.selected) >= limit ? state.selected : null;
  function render() {
    extra = beyond();
    const left = list.length - limit;
    const more = () => {
      const next = list[limit];
      limit = Math.min(list.length, limit + Math.max(step, limit));
      render();
      markSelection();
      node.querySelector(`[data-pick="${next}"]`).focus({preventScroll: true});
    };
    put(node, draw(extra === null ? list.slice(0, limit) : [extra, ...list.slice(0, limit)]),
      left > 0 && html('p', {class: 'note rest'}, `The first ${show(limit)} of ${show(list.length)}.`, html('button', {class: 'more', onclick: more}, 'Show more')));
  }
  reactions.push(() => extra !== beyond() && render());
  render();
  return render;
}

// The tooltip.

function showTip(x, y, ...children) {
  const tip = put($('tip'), children);
  tip.hidden = false;
  const {offsetWidth: w, offsetHeight: h} = tip;
  tip.style.left = `${Math.max(4, x + 14 + w > document.documentElement.clientWidth ? x - 14 - w : x + 14)}px`;
  tip.style.top = `${Math.max(4, y + 14 + h > innerHeight ? y - 14 - h : y + 14)}px`;
}
function hideTip() {
  $('tip').hidden = true;
}
const rowName = p => p.name || `Row ${show(p.number)}`;

// picture draws the values of a row or a center as a gray square.
let pictureRange;
function picture(values, label) {
  pictureRange ??= extent(points.slice(0, 200).flatMap(p => p.values ?? []));
  const [lo, hi] = pictureRange, image = new ImageData(data.side, data.side);
  values.forEach((v, i) => image.data.fill(255 * (v - lo) / (hi - lo), 4 * i, 4 * i + 3).fill(255, 4 * i + 3, 4 * i + 4));
  const canvas = html('canvas', {class: 'picture', width: data.side, height: data.side, role: 'img', 'aria-label': label, title: label});
  canvas.getContext('2d').putImageData(image, 0, 0);
  return canvas;
}
