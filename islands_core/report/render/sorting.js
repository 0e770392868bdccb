// A click on a column's title sorts the rows up, then down, and then restores their order.
(() => {
  const byText = new Intl.Collator("en", { numeric: true }).compare;

  // The number that a cell begins with, or NaN.
  function numberIn(text) {
    if (/^(failed|∞)/.test(text)) return Infinity;
    if (/^\S+% feasible/.test(text)) return 1e300 * (2 - parseFloat(text) / 100);
    return parseFloat(text.replaceAll("−", "-").replaceAll(",", ""));
  }

  function sorted(rows, column, direction) {
    const cells = rows.map((row) => {
      const cell = row.cells[column];
      // The first line alone: the next line's digits are no part of its number.
      const text = (cell.querySelector("b") ?? cell).firstChild?.textContent ?? "";
      return { row, text, number: numberIn(text), isEmpty: text === "" || text === "–" };
    });
    const order = (a, b) =>
      isNaN(a.number) || isNaN(b.number)
        ? isNaN(a.number) - isNaN(b.number) || byText(a.text, b.text)
        : (a.number > b.number) - (a.number < b.number);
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
      button.addEventListener("click", () => {
        const now = title.getAttribute("aria-sort");
        const next = now === null ? "ascending" : now === "ascending" ? "descending" : null;
        titles.forEach((other) => other.removeAttribute("aria-sort"));
        if (next) title.setAttribute("aria-sort", next);
        body.append(...(next ? sorted(rows, column, next === "ascending" ? 1 : -1) : rows));
      });
    });
  }
})();
