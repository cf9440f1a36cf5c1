namespace PSTransfer.Engine.Audit.Reporting;

internal static class ReportScript
{
    public const string Text = """
        'use strict';
        const table = document.querySelector('table');
        const search = document.querySelector('input');
        const filters = [...document.querySelectorAll('[data-filter]')];
        const headers = [...table.tHead.rows[0].cells];
        const collator = new Intl.Collator('en', { numeric: true, sensitivity: 'base' });
        const rows = [...table.tBodies]
          .map((body, rank) => ({ body, rank, tags: body.dataset.tags.split(' '), text: body.textContent.toLowerCase() }));
        const isPressed = button => button.getAttribute('aria-pressed') === 'true';

        function filter() {
            const words = search.value.toLowerCase().split(/\s+/);
            const tag = filters.find(isPressed)?.dataset.filter;
            for (const row of rows) {
                row.body.hidden = (tag && !row.tags.includes(tag)) || !words.every(word => row.text.includes(word));
            }

            document.querySelector('output').value = `${rows.filter(row => !row.body.hidden).length} of ${rows.length} shown`;
        }

        // The first column sorts as the page came: worst first. Empty cells go last either way.
        function sort(column) {
            const sign = headers[column].getAttribute('aria-sort') === 'ascending' ? -1 : 1;
            const keyed = rows.map(row => {
                const cell = row.body.rows[0].cells[column];
                const text = cell.textContent.trim();
                return { body: row.body, key: column === 0 ? row.rank : text && 'key' in cell.dataset ? Number(text) : text };
            });
            const compare = (a, b) => typeof a === 'number' ? a - b : collator.compare(a, b);
            keyed.sort((a, b) => (a.key === '') - (b.key === '') || sign * compare(a.key, b.key));
            headers.forEach(header => header.removeAttribute('aria-sort'));
            headers[column].setAttribute('aria-sort', sign > 0 ? 'ascending' : 'descending');
            table.replaceChildren(table.tHead);
            keyed.forEach(row => table.append(row.body));
        }

        function reveal(body, isOpen) {
            body.classList.toggle('open', isOpen);
            body.querySelector('button').setAttribute('aria-expanded', isOpen);
        }

        search.addEventListener('input', filter);
        headers.forEach((header, column) => header.addEventListener('click', () => sort(column)));
        filters.forEach(button => button.addEventListener('click', () => {
            filters.forEach(each => each.setAttribute('aria-pressed', each === button && !isPressed(each)));
            filter();
        }));
        table.addEventListener('click', event => {
            const body = event.target.closest('.summary')?.parentElement;
            if (body) {
                reveal(body, !body.classList.contains('open'));
            }
        });
        document.querySelector('#expand').addEventListener('click', ({ target }) => {
            target.setAttribute('aria-pressed', !isPressed(target));
            rows.forEach(row => reveal(row.body, isPressed(target)));
        });

        // Without a script, as in a mail reader, every detail stays in view.
        document.body.classList.add('scripted');
        headers[0].setAttribute('aria-sort', 'ascending');
        rows.slice(0, 1).filter(row => row.tags.includes('Failing')).forEach(row => reveal(row.body, true));
        filter();
        """;
}
