// The silhouette plot, the cross-table, the curves of the criteria and the tree.

function setUpSilhouette() {
  if (!data.silhouette) return;
  $('silhouette').hidden = false;
  const {mean, rows, exact, means, values} = data.silhouette;
  const few = k <= 24, many = k > 100, fixed = v => formatted(v, {minimumFractionDigits: 2, maximumFractionDigits: 2});
  const order = range(k).filter(c => values[c].length).sort((a, b) => few ? a - b : means[b] - means[a]);
  $('silhouette-note').textContent = sentences(
    'Near 1, a row is much closer to its own cluster than to the next. Below 0, it is closer to another.',
    !few && 'Clusters run from the clearest down.', many && 'Each is one bar, at its mean.', !exact && `Estimated from a sample of ${show(rows)} rows.`);
  const draw = () => {
    const width = $('silhouette-plot').clientWidth, height = few ? clamp(60 + 24 * k, 280, 560) : 380, gap = few ? 5 : 0;
    const x = scale([Math.min(0, extent(many ? order.map(c => means[c]) : values.flat())[0]) - 0.02, 1], few ? 26 : 8, width - (few ? 12 + textWidth('−0.00') : 10)), y = {from: height - 22, to: 20};
    const least = few ? 8 : 0, total = order.reduce((sum, c) => sum + sizeOf(c), 0);
    const room = y.from - y.to - (gap + least) * order.length;
    const half = textWidth(`mean ${fixed(mean)}`, 12) / 2;
    let top = y.to + gap / 2;
    const blades = order.map(c => {
      const thick = least + room * sizeOf(c) / total, step = thick / values[c].length, start = top, middle = top + thick / 2 + 4;
      top += thick + gap;
      const edge = many ? `H${x(means[c]).toFixed(1)}V${(start + thick).toFixed(2)}` : values[c].map((v, i) => `H${x(v).toFixed(1)}V${(start + (i + 1) * step).toFixed(2)}`).join('');
      const label = few || c === state.selected;
      return svg('g', {'data-cluster': c, 'data-pick': c}, svg('title', null, `${nameOf(c)}: ${fixed(means[c])}`),
        svg('path', {d: `M${x(0)} ${start}${edge}H${x(0)}Z`, fill: many ? 'var(--accent)' : colorOf(c), 'shape-rendering': many ? 'crispEdges' : null,
          stroke: label && !few ? 'var(--ink)' : null}),
        label && svg('text', {x: width, y: middle, 'text-anchor': 'end'}, few ? fixed(means[c]) : `${nameOf(c)}: ${fixed(means[c])}`),
        few && svg('text', {class: 'title', x: 18, y: middle, 'text-anchor': 'end'}, c));
    });
    put($('silhouette-plot'), chart(width, height, `Silhouette plot with a mean of ${fixed(mean)}`, xAxis(x, y, {spacing: 70}), blades,
      svg('line', {class: 'rule', x1: x(0), x2: x(0), y1: y.from, y2: y.to}),
      svg('line', {class: 'dashed', x1: x(mean), x2: x(mean), y1: y.from, y2: y.to - 4}),
      svg('text', {class: 'title', x: clamp(x(mean), half, width - half), y: 11, 'text-anchor': 'middle'}, `mean ${fixed(mean)}`)));
  };
  redraws.push(draw);
  if (!few) reactions.push(draw);
}

function setUpTruth() {
  if (!data.truth) return;
  $('truth').hidden = false;
  const {column, classes, counts, unknown} = data.truth;
  $('truth-title').textContent = `Clusters against ${column || 'the known classes'}`;
  $('truth-note').textContent = sentences('The rows of each cluster by their known class.', unknown && `Rows with no class: ${show(unknown)}.`);
  $('truth').parentNode.classList.toggle('stacked', classes.length > 10);
  const row = c => {
    const cells = classes.map(() => 0), pairs = counts[c < 0 ? k : c];
    for (let p = 0; p < pairs.length; p += 2) cells[pairs[p]] = pairs[p + 1];
    return html('tr', {'data-cluster': c}, html('th', {scope: 'row'}, pickButton(c)), cells.map(n =>
      html('td', n ? {style: `background:rgb(var(--low) / ${(0.06 + 0.5 * n / sizeOf(c)).toFixed(2)})`} : {class: 'zero'}, show(n))));
  };
  paged($('cross'), [...range(k), ...(data.outliers ? [-1] : [])], 12, list => table('heat counts', 'Cross-table',
    html('thead', null, html('tr', null, html('th', null, 'Cluster'), headings(classes))),
    html('tbody', null, list.map(row))));
}

function drawCurve(node, {name, k: tried, scores, best}) {
  const width = node.clientWidth, height = 190;
  const y = scale(padded(extent(scores), 0.08), height - 38, 8);
  const x = scale(padded(extent([...tried, k]), 0.03), labelRoom(y, 40), width - 6);
  const places = tried.map((t, i) => [x(t), y(scores[i])]), [cx, cy] = places[tried.indexOf(best)];
  const plot = chart(width, height, `${name} by number of clusters, best at ${best}`,
    xAxis(x, y, {title: 'Clusters', spacing: 55, whole: true}), yAxis(x, y, {spacing: 40}),
    svg('line', {class: 'dashed', x1: x(k), x2: x(k), y1: y.from, y2: y.to}), svg('path', {class: 'curve', d: line(places)}),
    places.length <= 40 && svg('path', {class: 'dot', d: dots(places, 2.6)}), svg('circle', {class: 'ring', cx, cy, r: 6}));
  put(node, fill(plot, {
    onpointermove: event => {
      const at = x.invert(event.clientX - plot.getBoundingClientRect().left);
      const i = tried.reduce((near, t, j) => Math.abs(t - at) < Math.abs(tried[near] - at) ? j : near, 0);
      showTip(event.clientX, event.clientY, html('b', null, counted(tried[i], 'cluster')), html('div', null, `${name}: ${show(scores[i], 6)}`));
    },
    onpointerleave: hideTip,
  }, []));
}

function setUpCriteria() {
  if (!data.criteria) return;
  $('criteria').hidden = false;
  $('criteria-note').textContent = sentences(data.choice, `The dashed line marks the ${show(k)} chosen, and a ring each criterion's best.`);
  for (const curve of data.criteria) {
    const node = html('div');
    $('curves').append(html('div', null, html('div', {class: 'bar'}, html('h3', null, curve.name),
      html('span', {class: 'note'}, `${curve.lower ? 'lowest' : 'highest'} at ${show(curve.best)}`)), node));
    redraws.push(() => drawCurve(node, curve));
  }
}

function setUpTree() {
  if (!data.tree) return;
  $('tree').hidden = false;
  const merges = data.tree, parents = [];
  merges.forEach(([left, right], m) => parents[left] = parents[right] = k + m);
  const leaves = [], stack = range(k + merges.length).filter(node => parents[node] === undefined).reverse();
  while (stack.length) {
    const node = stack.pop();
    if (node < k) leaves.push(node);
    else stack.push(merges[node - k][1], merges[node - k][0]);
  }
  const draw = () => {
    const width = $('tree-plot').clientWidth, height = 280;
    const y = scale(extent([0, ...merges.map(merge => merge[2])]), height - 34, 8);
    const x = scale([0, k], labelRoom(y, 50), width), step = x(1) - x(0), at = [], joins = [];
    leaves.forEach((c, i) => at[c] = [x(i + 0.5), y.from]);
    for (const [left, right, level] of merges) {
      const [a, b] = [at[left], at[right]], top = y(level ?? y.hi);
      joins.push(`M${a}V${top}H${b[0]}V${b[1]}`);
      at[k + joins.length - 1] = [(a[0] + b[0]) / 2, top];
    }
    let trace = '';
    for (let node = state.selected; parents[node] !== undefined; node = parents[node]) trace += `M${at[node]}V${at[parents[node]][1]}H${at[parents[node]][0]}`;
    const size = clamp(step - 2, 1, 14);
    put($('tree-plot'), chart(width, height, 'The tree that joins the clusters', yAxis(x, y, {spacing: 50}),
      svg('path', {class: 'rule', d: joins.join(''), 'stroke-width': step > 6 ? 1.5 : 0.6}),
      trace && svg('path', {d: trace, fill: 'none', stroke: colorOf(state.selected), 'stroke-width': 3, 'stroke-linecap': 'square'}),
      leaves.map(c => svg('g', {'data-cluster': c, 'data-pick': c}, svg('title', null, `${nameOf(c)}: ${counted(sizeOf(c), 'row')}`),
        svg('rect', {x: at[c][0] - size / 2, y: y.from, width: size, height: 14, rx: size / 4, fill: colorOf(c)}),
        (step > 4 + textWidth(String(k), 12) || c === state.selected) && svg('text', {class: 'title', x: at[c][0], y: height - 4, 'text-anchor': 'middle'}, c)))));
  };
  redraws.push(draw);
  reactions.push(draw);
}
