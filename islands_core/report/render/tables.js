// A click on a column's title sorts the rows up, then down, and then restores their order.
(() => {
  const byText = new Intl.Collator("en", { numeric: true }).compare;

  // A number's place is that of its unrounded value. Numbers come before text.
  function sorted(rows, column, direction) {
    const cells = rows.map((row) => {
      const { textContent: text, dataset } = row.cells[column];
      return { row, text, place: Number(dataset.place), isEmpty: text === "" || text === "–" };
    });
    const order = (a, b) =>
      isNaN(a.place) || isNaN(b.place)
        ? isNaN(a.place) - isNaN(b.place) || byText(a.text, b.text)
        : a.place - b.place;
    cells.sort((a, b) => a.isEmpty - b.isEmpty || direction * order(a, b));
    return cells.map((cell) => cell.row);
  }

  for (const table of document.querySelectorAll("table.sortable")) {
    const body = table.tBodies[0];
    const rows = [...body.rows];
    const titles = [...table.tHead.lastElementChild.cells];
    titles.forEach((title, column) => {
      const button = document.createElement("button");
      button.title = "Sort by this column";
      button.append(...title.childNodes);
      title.append(button);
      title.addEventListener("click", () => {
        const now = title.getAttribute("aria-sort");
        const next = now === null ? "ascending" : now === "ascending" ? "descending" : null;
        titles.forEach((other) => other.removeAttribute("aria-sort"));
        if (next) title.setAttribute("aria-sort", next);
        body.append(...(next ? sorted(rows, column, next === "ascending" ? 1 : -1) : rows));
      });
    });
  }
})();

// A table that is too wide scrolls in its box, and says so. Half of a number would read as another
// number, so a column is blank while an edge cuts it.
for (const box of document.querySelectorAll(".scroll")) {
  const table = box.firstElementChild;
  const hint = Object.assign(document.createElement("p"), { className: "hint" });
  hint.textContent = "← Scroll sideways for more columns →";
  box.before(hint);

  const blankCutColumns = () => {
    const [label, ...others] = table.tBodies[0].rows[0]?.cells ?? [];
    if (!label) return;
    const left = label.getBoundingClientRect().right;
    const right = box.getBoundingClientRect().left + box.clientWidth;
    const areCut = others.map((cell) => {
      const edges = cell.getBoundingClientRect();
      const isOver = (x) => edges.left + 5 < x && x < edges.right - 5; // 5 px are padding
      return edges.width < right - left && (isOver(left) || (isOver(right) && !cell.matches(".t")));
    });
    others.forEach((cell, k) => {
      if (areCut[k] === cell.matches(".cut")) return;
      for (const row of table.querySelectorAll("tbody tr")) {
        row.cells[k + 1].classList.toggle("cut", areCut[k]);
      }
    });
  };
  const observer = new ResizeObserver(() => {
    const fits = table.offsetWidth <= box.offsetWidth;
    hint.hidden = fits;
    box.classList.toggle("fits", fits);
    box.classList.toggle("wide", !fits);
    blankCutColumns();
  });
  observer.observe(box);
  observer.observe(table);
  box.addEventListener("scroll", blankCutColumns, { passive: true });
}
