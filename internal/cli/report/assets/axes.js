// Scales and axes, and the room that their texts take in the reader's font.

const ruler = html('canvas').getContext('2d');
function textWidth(text, size = 11) {
  ruler.font = `${size}px ${getComputedStyle(document.body).fontFamily}`;
  return ruler.measureText(text).width;
}

// fitted shortens a text to so many pixels.
function fitted(text, width, size) {
  const letters = [...text];
  if (textWidth(text, size) <= width) return text;
  while (letters.length > 1 && textWidth(`${letters.join('')}…`, size) > width) letters.pop();
  return `${letters.join('')}…`;
}

function scale([lo, hi], from, to) {
  if (lo === hi) [lo, hi] = [lo - (Math.abs(lo) / 10 || 1), hi + (Math.abs(hi) / 10 || 1)];
  const f = v => from + (v - lo) / (hi - lo) * (to - from);
  return Object.assign(f, {lo, hi, from, to, invert: p => lo + (p - from) / (to - from) * (hi - lo)});
}
const padded = ([lo, hi], share) => [lo - share * (hi - lo), hi + share * (hi - lo)];

// ticks returns [value, text] at round values, about spacing pixels apart.
function ticks(s, spacing, whole = s.column?.years) {
  const rough = (s.hi - s.lo) / Math.max(2, Math.abs(s.to - s.from) / spacing);
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = Math.max(whole ? 1 : 0, power * [1, 2, 5, 10].find(m => m * power >= rough * 0.8));
  const first = Math.ceil(s.lo / step), largest = Math.max(Math.abs(s.lo), Math.abs(s.hi));
  const digits = clamp(Math.ceil(Math.log10(largest / step)) + 1, 1, 15);
  const text = v => largest >= 1e5 && largest < 1e15 && digits <= 4 ? formatted(v, {notation: 'compact', maximumSignificantDigits: digits}) : showOf(s.column, v, digits);
  return range(clamp(Math.floor(s.hi / step) - first + 1, 0, 40) || 0).map(i => (first + i) * step).map(v => [v, text(v)]);
}
function xAxis(x, y, {title, spacing = 90, whole} = {}) {
  const widest = Math.max(0, ...ticks(x, spacing, whole).map(([, text]) => textWidth(text)));
  const fits = (v, text) => x(v) + textWidth(text) / 2 <= x.to + 12; // a chart has this margin around it
  return [ticks(x, Math.max(spacing, 1.25 * widest + 10), whole).map(([v, text]) => [
    svg('line', {class: 'grid', x1: x(v), x2: x(v), y1: y.from, y2: y.to}),
    fits(v, text) && svg('text', {x: x(v), y: y.from + 15, 'text-anchor': 'middle'}, text)]),
  title && svg('text', {class: 'title', x: (x.from + x.to) / 2, y: y.from + 33, 'text-anchor': 'middle'}, fitted(title, x.to - x.from, 12))];
}
function yAxis(x, y, {title, spacing = 60} = {}) {
  return [ticks(y, spacing).map(([v, text]) => [
    svg('line', {class: 'grid', x1: x.from, x2: x.to, y1: y(v), y2: y(v)}),
    svg('text', {x: x.from - 6, y: y(v) + 4, 'text-anchor': 'end'}, text)]),
  title && svg('text', {class: 'title', transform: `translate(10 ${(y.from + y.to) / 2}) rotate(-90)`, 'text-anchor': 'middle'}, fitted(title, y.from - y.to, 12))];
}
// labelRoom is the width that the labels of a vertical axis need.
const labelRoom = (y, spacing) => 10 + Math.max(6, ...ticks(y, spacing).map(([, text]) => textWidth(text)));
const chart = (width, height, label, ...children) => svg('svg', {class: 'chart', viewBox: `0 0 ${width} ${height}`, role: 'img', 'aria-label': label}, children);
const line = places => places.length ? `M${places.map(([x, y]) => `${x.toFixed(1)} ${y.toFixed(1)}`).join('L')}` : '';
