// The list of members: the page's rows, of the selected cluster if there is one, that match the search.

const memberStep = 50;

// folded drops case and accents, so that "sao" finds São Paulo.
const folded = text => text.normalize('NFD').replace(/\p{M}/gu, '').toLowerCase();

// pickMember marks a row on the map, and moves the map to where it shows.
function pickMember(i) {
  state.member = i === state.member ? null : i;
  for (const node of $('member-list').querySelectorAll('[data-member]')) node.ariaPressed = +node.dataset.member === state.member;
  if (state.member !== null && !rowPlaces()[i]) { // the page has only its components
    setAxes(...components);
    moveView(1);
  }
  focusOn(map.zoom, rowPlaces()[state.member] ?? null);
  if (state.member !== null) $('member').scrollIntoView({block: 'nearest'});
}

function memberEntry(i) {
  const p = points[i];
  const facts = [p.name && `row ${show(p.number)}`, p.class, p.km != null && kilometers(p.km), p.in?.length && percent(p.in[1])];
  return html('button', {class: 'member', 'data-member': i, 'aria-pressed': i === state.member, onclick: () => pickMember(i)},
    html('b', null, clipped(rowName(p))), tag(p.cluster), html('span', {class: 'note'}, facts.filter(Boolean).join(' · ')));
}

function setUpMembers() {
  if (!hasMap) return;
  $('members').hidden = false;
  const order = range(points.length).sort((i, j) => points[i].number - points[j].number);
  let texts; // made at the first search

  function matches() {
    const query = folded($('search').value).trim(), list = order.filter(i => !dimmed(points[i].cluster));
    if (!query) return list;
    texts ??= points.map(p => folded([p.name, p.class, clusters[p.cluster]?.name].join('\n')));
    const number = +query.replace(/^row|,/g, ''), exact = i => points[i].number === number || texts[i].startsWith(`${query}\n`);
    return [...list.filter(exact), ...list.filter(i => !exact(i) && texts[i].includes(query))];
  }

  function render(limit = memberStep) {
    const list = matches();
    const more = () => {
      render(2 * limit);
      $('member-list').children[limit].focus();
    };
    put($('member-list'), list.slice(0, limit).map(memberEntry), list.length > limit && html('button', {class: 'more', onclick: more}, 'Show more'));
    $('members-count').textContent = `${counted(list.length, 'row')}${state.selected === null ? '' : ` in ${nameOf(state.selected)}`}`;
  }

  $('members-note').textContent = sentences('Pick a row to find it on the map.',
    points.length < data.rows && `The list has the sample of ${show(points.length)} rows that the page holds; -o writes them all.`);
  $('search').oninput = () => render();
  $('search').onkeydown = event => {
    if (event.key === 'Enter') $('member-list').firstChild?.click();
  };
  reactions.push(render);
  render();
}
