// Voronoi cells under the metric [a, b, c], by which x and y apart is a·x² + 2b·xy + c·y² squared.

function apart([a, b, c], p, q) {
  const x = p[0] - q[0], y = p[1] - q[1];
  return a * x * x + 2 * b * x * y + c * y * y;
}

function nearestSite(metric, sites, p) {
  let best = 0, least = Infinity;
  for (let s = 0; s < sites.length; s++) {
    const d = apart(metric, p, sites[s]);
    if (d < least) [best, least] = [s, d];
  }
  return best;
}

// voronoi cuts a polygon down to each site's cell. A site more than twice as far away as the cell's
// farthest corner cannot cut it.
function voronoi(metric, sites, frame) {
  const [a, b, c] = metric;
  return sites.map((site, s) => {
    let cell = frame, reach = Infinity;
    for (let o = 0; o < sites.length && cell.length; o++) {
      const d = apart(metric, site, sites[o]);
      if (o === s || d > reach) continue;
      if (d === 0 && o < s) return [];
      const dx = sites[o][0] - site[0], dy = sites[o][1] - site[1];
      const nx = a * dx + b * dy, ny = b * dx + c * dy;
      cell = cut(cell, p => (p[0] - site[0]) * nx + (p[1] - site[1]) * ny - d / 2);
      reach = 4 * Math.max(...cell.map(p => apart(metric, site, p)));
    }
    return cell;
  });
}

// cut keeps the part of a convex polygon where the linear function side is not positive.
function cut(corners, side) {
  const out = [];
  corners.forEach((p, i) => {
    const q = corners[(i + 1) % corners.length], sp = side(p), sq = side(q);
    if (sp <= 0) out.push(p);
    if (sp <= 0 !== sq <= 0) out.push([0, 1].map(j => p[j] + (q[j] - p[j]) * sp / (sp - sq)));
  });
  return out;
}
