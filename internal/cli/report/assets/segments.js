// The cards that lead the page are in its HTML. Here they get their colors and buttons.

function setUpSegments() {
  for (const card of document.querySelectorAll('[data-segment]')) {
    const c = +card.dataset.segment, title = card.querySelector('h3');
    card.style.setProperty('--color', colorOf(c));
    card.dataset.cluster = c;
    put(title, html('button', {class: 'pick', 'data-pick': c}, swatch(c), html('span', null, title.textContent)));
  }
}
