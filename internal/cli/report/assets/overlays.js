// What some results add to the map: ellipses, a scale of kilometers, and the member picked from the list.

// This many standard deviations enclose 95% of a Gaussian in a plane: √(−2 ln 0.05).
const ellipseRadius = 2.448;
const kmPerDegree = 111.195;

// covarianceOf looks two axes up in a cluster's lower triangle, which has the components before the columns.
function covarianceOf(c, ...axes) {
  const places = axes.map(axis => typeof axis === 'string' ? components.indexOf(axis) : data.axes.length + axis);
  const row = Math.max(...places);
  return clusters[c].covariance?.[row * (row + 1) / 2 + Math.min(...places)];
}

// drawEllipses stretches a circle by the Cholesky factor of each covariance. The steps have none.
function drawEllipses(pixel) {
  if (map.frame !== null || map.y === strip) return [];
  return centersIn(null).flatMap((center, c) => {
    const xx = covarianceOf(c, map.x, map.x), xy = covarianceOf(c, map.x, map.y), yy = covarianceOf(c, map.y, map.y);
    if (!center || !(xx > 0 && yy > 0)) return [];
    const across = Math.sqrt(xx), tilt = xy / across, up = Math.sqrt(Math.max(0, yy - tilt ** 2));
    const outline = polygon(72, ellipseRadius, 0).map(([u, v]) => pixel([center[0] + across * u, center[1] + tilt * u + up * v]));
    return svg('path', {class: 'ellipse', d: `${line(outline)}Z`, stroke: colorOf(c), opacity: dimmed(c) ? 0.2 : 1});
  });
}

const isAtlas = () => data.places && map.x === 0 && map.y === 1;
// narrowing is the length of a degree of longitude, in degrees of latitude. The poles get that of 85°.
const narrowing = latitude => Math.cos(Math.min(85, Math.abs(latitude)) * Math.PI / 180);

function drawScaleBar() {
  if (!isAtlas()) return null;
  const {x, y} = map.view, latitude = clamp((y.lo + y.hi) / 2, -85, 85);
  const perPixel = kmPerDegree * narrowing(latitude) * (x.hi - x.lo) / (x.to - x.from);
  const most = perPixel * (x.to - x.from) / 4, power = 10 ** Math.floor(Math.log10(most));
  const km = power * [5, 2, 1, 0.5].find(m => m * power <= most), left = x.from + 10, base = y.from - 10;
  return svg('g', {id: 'scale-bar'}, svg('path', {class: 'trail', d: `M${left} ${base - 4}v4h${km / perPixel}v-4`}),
    svg('text', {class: 'label', x: left, y: base - 8}, `${kilometers(km)} at ${Math.abs(latitude).toFixed(0)}° ${latitude < 0 ? 'S' : 'N'}`));
}

function drawMember() {
  const mark = markOf(state.member);
  if (!mark) return null;
  const {x, y} = map.view, name = fitted(rowName(points[mark.i]), x.to - x.from - 8, 12), half = textWidth(name, 12) / 2 + 4;
  return svg('g', {id: 'member'}, svg('circle', {class: 'ring', cx: mark.px, cy: mark.py, r: 9}),
    svg('text', {class: 'label', x: clamp(mark.px, x.from + half, x.to - half), y: mark.py + (mark.py < y.to + 30 ? 24 : -14), 'text-anchor': 'middle'}, name));
}
