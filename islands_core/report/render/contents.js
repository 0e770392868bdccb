// Marks the reader's place in the contents, and closes a phone's contents after a choice.
(() => {
  const menu = document.querySelector("nav details");
  menu.lastElementChild.addEventListener("click", () => (menu.open = false));

  const links = [...document.querySelectorAll("nav .beside a")];
  const targets = links.map((link) => document.getElementById(link.getAttribute("href").slice(1)));
  function mark() {
    const place = targets.findLastIndex((target) => target.getBoundingClientRect().top < 80);
    links.forEach((link, k) => link.classList.toggle("current", k === Math.max(place, 0)));
  }
  addEventListener("scroll", mark, { passive: true });
  mark();
})();
