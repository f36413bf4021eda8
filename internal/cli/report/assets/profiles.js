// The list of clusters, the table of centers, and a card for each cluster.

const cardColumns = 8;
const heatColumns = 12;

// away is how many standard deviations a cluster's center lies above a column's mean.
const away = (c, j) => columns[j].sd > 0 ? (clusters[c].center[j] - columns[j].mean) / columns[j].sd : 0;
const sizeText = c => `${show(sizeOf(c))} · ${shareOf(c)}`;

// topColumns returns the columns of highest score, in their own order, or all if there are few more.
function topColumns(limit, score) {
  const all = range(columns.length), scores = all.map(score);
  return all.length <= 1.5 * limit ? all : all.sort((i, j) => scores[j] - scores[i]).slice(0, limit).sort((i, j) => i - j);
}

function traitsOf(c) {
  if (clusters[c]?.caption) return clusters[c].caption;
  const cluster = clusters[c];
  if (!cluster) return 'In no cluster';
  if (!cluster.size) return 'Empty';
  if (!columns.length) return cluster.typical ? `Such as ${rowName(points[cluster.typical[0]])}` : '';
  if (k === 1) return data.outliers ? 'All but the outliers' : 'All of the rows';
  if (!cluster.traits) return 'Near the overall mean';
  // The words and their thresholds are those of the command's summary.
  const groups = new Map(), far = j => Math.abs(away(c, j));
  for (const j of cluster.traits.filter(j => far(j) >= 0.5 || far(cluster.traits[0]) < 0.5)) {
    const words = `${far(j) >= 1.5 ? 'very ' : far(j) < 0.5 ? 'slightly ' : ''}${away(c, j) > 0 ? 'high' : 'low'}`;
    groups.set(words, [...groups.get(words) ?? [], columns[j].name]);
  }
  const text = [...groups].map(([words, names]) => `${words} ${joined(names)}`).join('; ');
  return text[0].toUpperCase() + text.slice(1);
}

// captionOf tells a cluster from the others. Many clusters share their traits, but not their rows' names.
function captionOf(c) {
  const name = k > 20 && points[clusters[c]?.typical?.[0]]?.name;
  return name ? `Such as ${name}` : traitsOf(c);
}

function setUpLegend() {
  if (k === 1 && !data.outliers) return document.querySelector('.side').append($('profiles'));
  $('clusters').hidden = false;
  const list = [...range(k), ...(data.outliers ? [-1] : [])], largest = extent(list.map(sizeOf))[1];
  const entry = c => html('button', {class: data.side ? 'entry pictured' : 'entry', 'data-pick': c, 'data-cluster': c},
    swatch(c), html('b', {class: 'clip'}, clusters[c]?.name ? `${c} · ${nameOf(c)}` : nameOf(c)), html('span', {class: 'count'}, sizeText(c)),
    html('span', {class: 'share', style: `width:${Math.max(1, 100 * sizeOf(c) / largest)}%;background:${colorOf(c)}`}),
    data.side ? c >= 0 && picture(clusters[c].center, 'Center') : html('span', {class: 'traits', title: traitsOf(c)}, captionOf(c)));
  paged($('legend'), list, 40, some => some.map(entry));
  reactions.push(() => {
    const node = $('legend').querySelector(`[data-pick="${state.selected}"]`);
    const offset = node ? node.getBoundingClientRect().top - $('legend').getBoundingClientRect().top : 0;
    if (offset < 0 || offset > $('legend').clientHeight - 20) $('legend').scrollTop += offset;
  });
}

function setUpComparison() {
  if (k < 2 || !columns.length || data.side) return;
  $('compare').hidden = false;
  const some = topColumns(heatColumns, j => clusters.reduce((sum, cluster, c) => sum + cluster.size * away(c, j) ** 2, 0));
  if (some.length <= 3 && data.silhouette && !data.truth) $('silhouette').before($('compare'));
  $('compare-note').textContent = sentences(
    `Each cluster's ${data.centers} in the original units. Orange ▲ is above the overall mean and blue ▼ below; the deeper, the farther.`,
    some.length < data.width && `These are the ${some.length} of ${show(data.width)} columns that differ most.`);
  const cell = (c, j) => {
    const z = away(c, j);
    return html('td', {style: `background:rgb(var(--${z > 0 ? 'high' : 'low'}) / ${Math.min(0.6, Math.abs(z) * 0.3).toFixed(2)})`},
      showIn(columns[j], clusters[c].center[j]), html('span', {class: 'arrow'}, z >= 0.5 ? '▲' : z <= -0.5 ? '▼' : ''));
  };
  paged($('heat'), range(k), 12, list => table('heat', 'Centers',
    html('thead', null, html('tr', null, html('th', null, 'Cluster'), headings(some.map(j => columns[j].name)))),
    html('tbody', null, list.map(c => html('tr', {'data-cluster': c}, html('th', {scope: 'row'}, pickButton(c)), some.map(j => cell(c, j))))),
    html('tfoot', null, html('tr', null, html('th', {scope: 'row'}, 'Overall mean'),
      some.map(j => html('td', null, showIn(columns[j], columns[j].mean), html('span', {class: 'arrow'})))))));
}

const headings = names => names.map(name => html('th', {scope: 'col', class: names.length > 6 ? 'crowded' : null, style: `width:${100 / names.length}%`}, clipped(name)));
const table = (kind, label, ...parts) => html('div', {class: 'scroll', role: 'group', 'aria-label': label}, html('table', {class: kind}, parts));

// boxPlot draws a cluster's spread on a scale that all clusters share.
const boxScales = [];
function boxPlot(c, j) {
  const column = columns[j], spread = clusters[c].spread?.slice(4 * j, 4 * j + 4);
  if (!spread) return null;
  boxScales[j] ??= scale(extent([column.mean, ...clusters.flatMap(o => [o.center[j], o.spread?.[4 * j], o.spread?.[4 * j + 3]])]), 2, 98);
  const x = v => `${boxScales[j](v).toFixed(1)}%`;
  const across = (from, to, width, opacity) => svg('line', {x1: x(from), x2: x(to), y1: 8, y2: 8, stroke: colorOf(c), 'stroke-width': width, opacity});
  const upright = (v, kind, inset) => svg('line', {class: kind, x1: x(v), x2: x(v), y1: inset, y2: 16 - inset});
  const [low, q1, q3, high] = spread.map(v => showOf(column, v));
  const label = `Half of the rows lie from ${q1} to ${q3}, and nine in ten from ${low} to ${high}`;
  return svg('svg', {class: 'box', role: 'img', 'aria-label': label}, svg('title', null, label),
    svg('line', {class: 'track', x1: 0, x2: '100%', y1: 8, y2: 8}), upright(column.mean, 'rule', -3),
    across(spread[0], spread[3], 2, 1), across(spread[1], spread[2], 10, 0.85), upright(clusters[c].center[j], 'mid', 1));
}

function columnTable(c, list) {
  const title = data.centers[0].toUpperCase() + data.centers.slice(1);
  return table('columns', `Columns of ${nameOf(c)}`,
    html('thead', null, html('tr', null, ['Column', title, 'Overall', 'Spread'].map(text => html('th', {scope: 'col'}, text)))),
    html('tbody', null, list.map(j => html('tr', null, html('td', null, clipped(columns[j].name)),
      html('td', null, html('b', null, showIn(columns[j], clusters[c].center[j]))),
      html('td', {class: 'soft'}, showIn(columns[j], columns[j].mean)), html('td', null, boxPlot(c, j))))));
}

function exampleList(title, indices, list) {
  return indices && [html('h4', null, title), html('ul', null, indices.map(i => points[i]).map(p => html('li', null, clipped(rowName(p)),
    p.values && html('span', {class: 'clip soft', title: list.map(j => `${columns[j].name}: ${showOf(columns[j], p.values[j])}`).join('\n')},
      list.map(j => showOf(columns[j], p.values[j], 5)).join(' · ')))))];
}

function pictures(c) {
  const {center, typical, unusual} = clusters[c];
  const row = (title, indices) => indices && [html('figcaption', null, title), html('div', null, indices.map(i => picture(points[i].values, rowName(points[i]))))];
  return html('div', {class: 'pictures'}, html('figure', null, html('figcaption', null, 'Center'), picture(center, `Center of ${nameOf(c)}`)),
    html('figure', null, row('Most typical', typical), row('Least typical', unusual)));
}

function card(c) {
  const cluster = clusters[c], list = topColumns(data.side ? 3 : cardColumns, j => Math.abs(away(c, j))), holder = html('div');
  const showAll = `Show all ${show(columns.length)} columns`;
  const expand = event => {
    const long = holder.classList.toggle('long');
    put(holder, columnTable(c, long ? range(columns.length) : list));
    event.target.textContent = long ? 'Show fewer' : showAll;
  };
  return html('article', {class: 'card', style: `--color:${colorOf(c)}`, 'data-cluster': c},
    html('div', {class: 'bar'}, html('h3', null, pickButton(c)), html('span', {class: 'note'},
      `${counted(cluster.size, 'row')} · ${shareOf(c)}`, cluster.weight != null && ` · weight ${show(cluster.weight, 4)}`)),
    data.side ? pictures(c) : columns.length > 0 && html('p', {class: columns.length > 2 && k > 1 ? 'traits tall' : 'traits'}, traitsOf(c)),
    cluster.reach && html('p', {class: 'traits reach'}, `${kilometers(cluster.reach[0])} from the center on average, and ${kilometers(cluster.reach[1])} at most`),
    columns.length > 0 && put(holder, columnTable(c, list)),
    list.length < columns.length && html('button', {class: 'link', onclick: expand}, showAll),
    !data.side && [exampleList(data.typical ? 'Most typical' : 'Examples', cluster.typical, list), exampleList('Least typical', cluster.unusual, list)]);
}

function setUpProfiles() {
  $('profiles').hidden = false;
  const basis = {center: `lie nearest to the ${data.centers} in a straight line`, medoid: 'lie nearest to the medoid', members: 'lie nearest to other members'}[data.typical];
  $('profiles-note').textContent = sentences(
    columns.length && `A box covers the middle half of a cluster's rows, and its whiskers nine in ten. The bold tick is the ${data.centers}, the thin line the overall mean.`,
    basis && `The most typical rows ${basis}${columns.length > 1 && !data.side ? '; their values follow the order of the table' : ''}.`,
    data.side && `The columns form pictures of ${data.side} × ${data.side}.`,
    columns.length < data.width && `The page holds the ${show(columns.length)} of ${show(data.width)} columns that differ most between clusters.`,
    data.typical && data.scanned < data.rows && `All but sizes${data.centers === 'mean' ? '' : ' and centers'} come from a sample of ${show(data.scanned)} rows.`,
    data.spread < data.scanned && columns.length && `Boxes come from a sample of ${show(data.spread)} rows.`);
  paged($('cards'), range(k), k <= 18 ? 18 : 6, list => list.map(card));
}
