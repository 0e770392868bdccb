// Puts Plotly's charts in place of the pictures that have their data. chart.py writes those data.
// If anything here fails, as in an old browser, the pictures stay.
(async () => {
  const DASHES = { "-": "solid", "--": "7px,3px", "-.": "7px,3px,2px,3px", ":": "2px,3px" };
  const MARKERS = { o: "circle", s: "square", "^": "triangle-up", D: "diamond", v: "triangle-down" };
  const hidden = new Set(); // the names that the reader has switched off, in all figures
  const figures = [];

  const afterPaint = () => new Promise((done) => requestAnimationFrame(() => setTimeout(done)));

  async function loadPlotly() {
    const packed = atob(document.getElementById("plotly-script").textContent);
    const bytes = new Uint8Array(packed.length).map((_, k) => packed.charCodeAt(k));
    const stream = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"));
    const script = document.createElement("script");
    script.textContent = await new Response(stream).text();
    document.head.append(script);
  }

  // Plotly reads some HTML in its texts, but names are the user's.
  const asText = (text) =>
    text.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");
  const shownName = (look) =>
    look.is_highlighted ? `<b>${asText(look.name)}</b>` : asText(look.name);
  const lineWidth = (look) => (look.is_highlighted ? 3 : 1.7);

  function rounded(value, digits = 6) {
    const short = Number(value.toPrecision(digits));
    return short && Math.abs(short) < 1e-3 ? short.toExponential() : short;
  }

  const placeText = (axis, x) =>
    axis.symbol ? `${axis.symbol} = ${x}` : `${x} ${asText(axis.title.toLowerCase())}`;

  // One curve reads "m = 44, mean rank 8.75". Several are listed by name, under their place.
  function hoverText(curve, k, panel) {
    const shown = (values) => (values?.[k] == null ? "" : rounded(values[k], panel.y.digits));
    const [low, high] = (curve.band ?? [[], []]).map(shown);
    const value = shown(curve.y) + (low === "" || high === "" ? "" : ` (${low} to ${high})`);
    if (panel.curves.length > 1) return value;
    const place = placeText(panel.x, curve.x[k].toLocaleString("en"));
    return `${place}, ${asText(panel.y.title.toLowerCase())} ${value}`;
  }

  function curveTraces(curve, look, panel) {
    const edge = { x: curve.x, mode: "lines", line: { width: 0 }, hoverinfo: "skip" };
    const band = curve.band && [
      { ...edge, y: curve.band[0] },
      { ...edge, y: curve.band[1], fill: "tonexty", fillcolor: `${look.colour}26` },
    ];
    const line = {
      x: curve.x,
      y: curve.y,
      name: shownName(look),
      hovertext: curve.x.map((_, k) => hoverText(curve, k, panel)),
      hoverinfo: panel.curves.length > 1 ? "x+name+text" : "text",
      mode: look.marker ? "lines+markers" : "lines",
      marker: { symbol: MARKERS[look.marker] ?? "circle", size: 6 },
      line: { color: look.colour, dash: DASHES[look.dashes], width: lineWidth(look) },
      zorder: look.is_highlighted ? 1 : 0,
    };
    return [...(band ?? []), line];
  }

  function boxTraces(box, look, place) {
    return [
      {
        type: "box",
        orientation: "h",
        y: [place],
        lowerfence: box.whislo,
        q1: box.q1,
        median: box.med,
        q3: box.q3,
        upperfence: box.whishi,
        width: 0.7,
        line: { color: look.colour, width: 1.3 },
        hoverinfo: "skip",
      },
      {
        x: box.fliers,
        y: box.fliers.map(() => place),
        mode: "markers",
        marker: { color: look.colour, size: 3 },
        hoverinfo: "skip",
      },
    ];
  }

  // Plotly's own labels of boxes overlap in a small panel. Unseen points in one trace give just one.
  function boxLabels(boxes, looks) {
    const shown = ([value]) => rounded(value);
    const places = boxes.map((box) => looks.findIndex((look) => look.name === box.name));
    const [own, y] = [boxes.filter((_, k) => places[k] >= 0), places.filter((place) => place >= 0)];
    const hovertext = own.map((box) =>
      [
        asText(box.name),
        `median ${shown(box.med)}`,
        `quartiles ${shown(box.q1)} to ${shown(box.q3)}`,
        `whiskers ${shown(box.whislo)} to ${shown(box.whishi)}`,
      ].join("<br>"),
    );
    const x = own.map((box) => box.med[0]);
    return { x, y, hovertext, hoverinfo: "text", mode: "markers", marker: { opacity: 0 } };
  }

  function axisLayout(axis, isLog, values) {
    // Between powers of ten, labels are needed only on a short axis.
    const positive = values.filter((value) => value > 0);
    const isShort = Math.max(...positive) < 300 * Math.min(...positive);
    return {
      title: { text: asText(axis.title), standoff: 4 },
      type: isLog ? "log" : "linear",
      exponentformat: axis.counts_evaluations ? "SI" : "e",
      hoverformat: axis.counts_evaluations ? ",d" : ".6~g",
      ...(axis.ticks.length ? { tickvals: axis.ticks } : { nticks: 6 }),
      minorloglabels: isShort || axis.ticks.length ? "complete" : "none",
      tickangle: 0,
      unifiedhovertitle: { text: placeText(axis, "%{x:,}") },
      automargin: true,
      zeroline: false,
      showline: true,
      fixedrange: matchMedia("(pointer: coarse)").matches, // a finger scrolls the page
    };
  }

  // Plotly lets the labels of a logarithmic axis overlap. Of two that do, the rounder one stays.
  function thinLabels(element, ticks) {
    const firstDigit = (label) => label.textContent.match(/[1-9]/)?.[0] ?? 0;
    const roundness = (label) => ({ 1: 4, 0: 3, 5: 2, 2: 1 })[firstDigit(label)] ?? 0;
    const labels = [...element.querySelectorAll(`${ticks} text`)];
    const kept = [];
    for (const label of labels.sort((a, b) => roundness(b) - roundness(a))) {
      const own = label.getBoundingClientRect();
      const isFree = kept.every(
        (other) =>
          own.left > other.right + 3 || other.left > own.right + 3 ||
          own.top > other.bottom - 2 || other.top > own.bottom - 2,
      );
      label.style.visibility = isFree ? "" : "hidden";
      if (isFree) kept.push(own);
    }
  }

  async function draw(figure, view) {
    const { panel, element } = view;
    const looks = figure.looks.filter((look) => !hidden.has(look.name));
    const traces = looks.flatMap((look, place) => [
      ...panel.curves.flatMap((c) => (c.name === look.name ? curveTraces(c, look, panel) : [])),
      ...panel.boxes.filter((b) => b.name === look.name).flatMap((b) => boxTraces(b, look, place)),
    ]);
    if (!panel.y) traces.push(boxLabels(panel.boxes, looks));
    const names = {
      tickvals: looks.map((_, place) => place),
      ticktext: looks.map((look) => shownName({ ...look, name: look.label })),
      range: [looks.length - 0.4, -0.6],
      showgrid: false,
      zeroline: false,
      automargin: true,
      fixedrange: true,
    };
    const along = (side) =>
      traces.flatMap((trace) => trace[side] ?? [...trace.lowerfence, ...trace.upperfence]);
    const layout = {
      title: { text: asText(panel.title), font: { size: 13 } },
      font: { family: "system-ui, sans-serif", size: 11, color: "#222" },
      margin: { l: 10, r: 12, t: panel.title ? 28 : 10, b: 10 },
      xaxis: axisLayout(panel.x, figure.isLog || panel.x.is_log, along("x")),
      yaxis: panel.y ? axisLayout(panel.y, panel.y.is_log, along("y")) : names,
      showlegend: false,
      hovermode: !panel.y ? "y" : panel.curves.length > 1 ? "x unified" : "x",
      uirevision: figure.isLog ? "log" : "as given", // a zoom lasts as long as this does
      hoverlabel: { namelength: -1, bgcolor: "#fff", font: { size: 11, color: "#222" } },
    };
    const isNew = !element.layout;
    view.isCurrent = true;
    await Plotly.react(element, traces, layout, { displayModeBar: false, responsive: true });
    const thin = () => [".xtick", ".ytick"].forEach((ticks) => thinLabels(element, ticks));
    if (isNew) element.on("plotly_afterplot", thin);
    thin();
  }

  async function replacePictures(figure) {
    for (const view of figure.views) {
      await draw(figure, view);
      await afterPaint();
    }
    figure.element.classList.replace("waiting", "explored");
  }

  // Drawing takes time, so only the panels near the window are kept up to date.
  function refresh() {
    for (const figure of figures) {
      const due = figure.views.filter((view) => view.isNear && !view.isCurrent);
      if (figure.isBegun) {
        // A panel without a layout is still waiting for its turn in replacePictures.
        for (const view of due) if (view.element.layout) draw(figure, view);
      } else if (due.length) {
        figure.isBegun = true;
        replacePictures(figure);
      }
    }
  }

  function redraw(changed) {
    for (const figure of changed) for (const view of figure.views) view.isCurrent = false;
    refresh();
  }

  function checkbox(controls, text, isChecked, onChange) {
    const label = controls.appendChild(document.createElement("label"));
    const input = Object.assign(document.createElement("input"), { type: "checkbox" });
    input.checked = isChecked;
    input.addEventListener("change", () => onChange(input.checked));
    label.append(input, text);
    return input;
  }

  function addSwitch(controls, look) {
    const input = checkbox(controls, look.name, true, (isShown) => {
      hidden[isShown ? "delete" : "add"](look.name);
      for (const other of document.querySelectorAll(".controls input[name]")) {
        other.checked = !hidden.has(other.name);
      }
      redraw(figures);
    });
    input.name = look.name;
    input.parentNode.style.fontWeight = look.is_highlighted ? "bold" : "";
    const dashes = look.dashes === "-" ? "none" : DASHES[look.dashes];
    const stroke = `stroke="${look.colour}" stroke-width="${lineWidth(look) + 0.5}"`;
    const line = `<path d="M0 5H26" ${stroke} stroke-dasharray="${dashes}"/>`;
    input.insertAdjacentHTML("afterend", `<svg width="26" height="10">${line}</svg>`);
  }

  function panelHeight(figure, panel) {
    if (!panel.y) return 80 + 20 * figure.looks.length;
    const usual = { 1: 380, 2: 380, 3: 300 }[figure.panels.length] ?? 250;
    return Math.max(usual, 70 + 20 * figure.looks.length);
  }

  function addFigure(data) {
    const figure = { ...JSON.parse(data.textContent), element: data.parentNode };
    const [controls, grid] = ["controls", "panels"].map((className) =>
      Object.assign(document.createElement("div"), { className }),
    );
    const drawing = figure.element.querySelector(".drawing");
    drawing.before(controls);
    drawing.append(grid);
    if (figure.looks.length > 1) figure.looks.forEach((look) => addSwitch(controls, look));
    if (figure.panels.every(({ x }) => x.counts_evaluations && !x.is_log)) {
      checkbox(controls, "Logarithmic evaluations", false, (isLog) => {
        figure.isLog = isLog;
        redraw([figure]);
      });
    }
    figure.views = figure.panels.map((panel) => {
      const view = { panel, element: grid.appendChild(document.createElement("div")) };
      view.element.className = "panel";
      view.element.style.height = `${panelHeight(figure, panel)}px`;
      const onMove = (entries) => {
        view.isNear = entries.at(-1).isIntersecting;
        refresh();
      };
      new IntersectionObserver(onMove, { rootMargin: "300px" }).observe(view.element);
      return view;
    });
    figures.push(figure);
    figure.element.classList.add("waiting");
  }

  await afterPaint();
  await loadPlotly();
  if (window.Plotly) document.querySelectorAll("figure > script").forEach(addFigure);
})();
