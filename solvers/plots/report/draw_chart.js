// The report's scopes and charts, drawn by Plotly from the data in the page.

const data = JSON.parse(document.getElementById("data").textContent);

const LEFT = 88, RIGHT = 16;  // the same for all scopes, so that their time axes line up
const AXIS = {gridcolor: "#e6e8eb", linecolor: "#8a9099", zeroline: false, showline: true,
              ticks: "outside", ticklen: 4, tickcolor: "#8a9099", exponentformat: "e"};
const CONFIG = {displayModeBar: false, responsive: true, showTips: false};

const clone = id => document.getElementById(id).content.firstElementChild.cloneNode(true);
// Plotly reads tags in its labels.
const literal = text => text.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");
const axisTitle = text => ({text: literal(text), font: {size: 13}, standoff: 8});

function unpack(text, Kind = Float64Array) {
  const characters = atob(text), bytes = new Uint8Array(characters.length);
  for (let n = 0; n < bytes.length; n++) bytes[n] = characters.charCodeAt(n);
  return new Kind(bytes.buffer);
}

function unpackCurve(curve) {
  const y = unpack(curve.y), rows = curve.rows && unpack(curve.rows, Uint32Array);
  const x = "x" in curve ? unpack(curve.x)
    : y.map((_, n) => (curve.first + (rows ? rows[n] : n) * curve.every) * curve.step);
  return {...curve, x, y, weight: curve.weight && unpack(curve.weight), visible: true};
}

// The first point at or after `time`.
function search(times, time) {
  let low = 0, high = times.length;
  while (low < high) {
    const middle = (low + high) >> 1;
    if (times[middle] < time) low = middle + 1; else high = middle;
  }
  return low;
}

// The points within a span and next to it: all of them, or each pixel's lowest and highest.
function visiblePoints({x, y}, [from, to], pixels) {
  const first = Math.max(search(x, from) - 1, 0), end = Math.min(search(x, to) + 1, x.length);
  const width = Math.ceil((end - first) / pixels);
  if (width <= 2) return {x: x.slice(first, end), y: y.slice(first, end)};
  const kept = [first];
  for (let start = first; start < end; start += width) {
    const stop = Math.min(start + width, end), breaks = [];  // a NaN breaks the curve at a gap
    let lowest = start, highest = start;
    for (let n = start; n < stop; n++) {
      if (Number.isNaN(y[n])) breaks.push(Math.max(n - 1, start), n, Math.min(n + 1, stop - 1));
      if (y[n] < y[lowest] || Number.isNaN(y[lowest])) lowest = n;
      if (y[n] > y[highest] || Number.isNaN(y[highest])) highest = n;
    }
    kept.push(...[lowest, highest, ...breaks].sort((a, b) => a - b));
  }
  kept.push(end - 1);
  return {x: kept.map(n => x[n]), y: kept.map(n => y[n])};
}

// A dashed line and a label for each limit, and a cross on each point that breaks one.
function limits({xLimits = [], yLimits = [], broken = [], logX, logY}) {
  const line = {color: data.limitColour, width: 1, dash: "dash"};
  const font = {size: 11, color: data.limitColour};
  const label = (text, place) => ({text: literal(text), showarrow: false, font, bgcolor: "#fffc", ...place});
  return {
    shapes: [
      ...xLimits.map(([, x]) => ({type: "line", line, x0: x, x1: x, yref: "paper", y0: 0, y1: 1})),
      ...yLimits.map(([, y]) => ({type: "line", line, y0: y, y1: y, xref: "paper", x0: 0, x1: 1})),
    ],
    annotations: [
      ...xLimits.map(([text, x]) => label(text, {x: logX ? Math.log10(x) : x, yref: "paper", y: 1, yanchor: "top"})),
      ...yLimits.map(([text, y]) => label(text, {y: logY ? Math.log10(y) : y, xref: "paper", x: 1, xanchor: "right"})),
      ...broken.map(([x, y]) => ({text: "&#215;", hovertext: "limit broken", showarrow: false, font: {size: 20, color: "black"},
        x: logX ? Math.log10(x) : x, y: logY ? Math.log10(y) : y})),
    ],
  };
}

// A logarithmic axis of a few decades has ticks at 1, 2 and 5.
function scale(isLog, arrays) {
  if (!isLog) return {type: "linear"};
  const values = arrays.flatMap(array => [...array]).filter(value => value > 0).sort((a, b) => a - b);
  const ratio = values.at(-1) / values[0];
  return {type: "log", tickformat: "~g", dtick: ratio > 4 && ratio < 1000 ? "D2" : undefined};
}

// An axis that shows states by name. They are numbered from 1.
function levels({yNames}) {
  if (!yNames.length) return {};
  const fits = yNames.every(name => name.length < 10);  // in the margin
  return {tickvals: yNames.map((_, n) => n + 1), ticktext: yNames.map(literal), range: [0.7, yNames.length + 0.7],
          ticklabelposition: fits ? "outside" : "inside top"};
}

// A plot under its title and legend. Names go in as text, never as HTML.
class Figure {
  constructor(chart, parent, hasLegend, redraw) {
    this.chart = chart;
    this.curves = chart.curves.map(unpackCurve);
    this.element = parent.appendChild(clone("figure"));
    this.plot = this.element.querySelector(".plot");
    this.element.querySelector("b").textContent = chart.title ?? "";
    this.element.querySelector("small").hidden = !this.curves.some(curve => curve.thinned);
    if (hasLegend) this.curves.filter(curve => curve.named).forEach(curve => this.addEntry(curve, redraw));
  }

  addEntry(curve, redraw) {
    const entry = this.element.querySelector("figcaption").appendChild(clone("legend-entry"));
    const borderTopStyle = {solid: "solid", dash: "dashed", dot: "dotted"}[curve.dash];
    Object.assign(entry.querySelector("i").style, {borderTopColor: curve.colour, borderTopStyle});
    const isInTitle = this.curves.length === 1 && this.chart.title;
    entry.querySelector("span").textContent = isInTitle ? "" : curve.label;
    curve.readout = entry.querySelector("output");
    entry.onclick = () => {
      curve.visible = !curve.visible;
      // A vector's unnamed elements go with the named one before them.
      for (let n = this.curves.indexOf(curve) + 1; this.curves[n]?.named === false; n++) {
        this.curves[n].visible = curve.visible;
      }
      entry.setAttribute("aria-pressed", curve.visible);
      redraw();
    };
  }

  draw(traces, {height, bottom, xaxis, yaxis, ...rest}) {
    this.element.querySelector(".cursor").style.bottom = `${bottom}px`;
    this.plot.style.height = `${height + bottom}px`;
    Plotly.react(this.plot, traces, {
      height: height + bottom,
      margin: {l: LEFT, r: RIGHT, t: 6, b: bottom},
      font: {family: getComputedStyle(document.body).fontFamily, size: 12, color: "#1c2128"},
      showlegend: false,
      ...limits(this.chart),
      xaxis: {...AXIS, ...xaxis},
      yaxis: {...AXIS, ...scale(this.chart.logY, traces.map(trace => trace.y)),
              title: axisTitle(this.chart.yLabel), ...yaxis},
      ...rest,
    }, CONFIG);
  }
}

// Scopes that share a time axis and a cursor.
class ScopeGroup {
  constructor({span, panels}, parent) {
    this.whole = this.span = span[1] > span[0] ? span : [span[0], span[0] + 1];
    this.element = parent.appendChild(clone("scope-group"));
    this.figures = panels.map(panel => new Figure(panel, this.element, true, () => this.draw()));
    this.draw();
    for (const {plot} of this.figures) {
      plot.on("plotly_relayout", change => {
        if ("xaxis.range[0]" in change || "xaxis.range[1]" in change) this.show(...plot.layout.xaxis.range);
      });
      plot.on("plotly_doubleclick", () => this.show(...this.whole));
      plot.addEventListener("pointermove", event => this.point(event.clientX - plot.getBoundingClientRect().left));
      plot.addEventListener("pointerleave", () => this.point(-1));
    }
    // How far each button moves the two ends, in spans.
    const moves = {earlier: [-0.5, -0.5], later: [0.5, 0.5], in: [0.25, -0.25], out: [-0.5, 0.5]};
    for (const button of this.element.querySelectorAll(".toolbar button")) {
      button.onclick = () => {
        const move = moves[button.name], length = this.span[1] - this.span[0];
        this.show(...(move ? this.span.map((end, n) => end + move[n] * length) : this.whole));
      };
    }
  }

  get pixels() {
    return Math.max(this.element.clientWidth - LEFT - RIGHT, 100);
  }

  show(from, to) {
    const [first, last] = this.whole;
    const length = Math.min(Math.max(to - from, last * 1e-12), last - first);
    from = Math.max(Math.min(from, last - length), first);
    this.span = [from, from + length];
    this.draw();
  }

  draw() {
    const {times, texts, title} = timeAxis(data.clock, this.span, Math.max(this.pixels / 80, 3));
    this.figures.forEach((figure, index) => {
      const isLast = index === this.figures.length - 1;
      const traces = figure.curves.map(curve => {
        const points = visiblePoints(curve, this.span, 2 * this.pixels);
        return {
          ...points, visible: curve.visible,
          ...(curve.family ? {hovertemplate: `${literal(curve.label)}: %{y:.7~g}<extra></extra>`} : {hoverinfo: "skip"}),
          mode: points.x.length < 60 ? "lines+markers" : "lines",
          line: {color: curve.colour, dash: curve.dash, width: curve.family ? 0.8 : 1.3, shape: figure.chart.yNames.length ? "hv" : "linear"},
          marker: {size: 4},
        };
      });
      figure.draw(traces, {
        height: Math.max(figure.curves.length > 1 || this.figures.length === 1 ? 270 : figure.chart.title ? 220 : 170,
                         22 * figure.chart.yNames.length),
        bottom: isLast ? 48 : 24,
        xaxis: {type: "linear", range: [...this.span], tickvals: times, ticktext: texts, tickangle: 0,
                title: axisTitle(isLast ? title : "")},
        yaxis: {fixedrange: true, ...levels(figure.chart)},
      });
    });
    const decimals = Math.min(Math.max(3 - Math.floor(Math.log10(this.span[1] - this.span[0])), 0), 12);
    const [from, to] = this.span.map(time => Number(time.toFixed(decimals)));
    this.element.querySelector(".shown").textContent = `${from} s to ${to} s`;
  }

  // Show every curve's nearest point to the cursor, `left` pixels from the plots' edge.
  point(left) {
    const share = (left - LEFT) / this.pixels, isInside = share >= 0 && share <= 1;
    const time = this.span[0] + share * (this.span[1] - this.span[0]);
    let instant = Infinity;
    for (const figure of this.figures) {
      const cursor = figure.element.querySelector(".cursor");
      cursor.hidden = !isInside;
      cursor.style.left = `${left}px`;
      for (const {x, y, unit, readout} of figure.curves.filter(curve => curve.named)) {
        const after = Math.min(search(x, time), x.length - 1);
        const n = after > 0 && time - x[after - 1] < x[after] - time ? after - 1 : after;
        const isOnCurve = isInside && time >= x[0] && time <= x.at(-1);
        const value = () => figure.chart.yNames[y[n] - 1] ?? `${rounded(y[n], 7)} ${unit ?? ""}`;
        readout.textContent = isOnCurve ? value() : "";
        if (isOnCurve && Math.abs(x[n] - time) < Math.abs(instant - time)) instant = x[n];
      }
    }
    this.element.querySelector(".instant").textContent =
      Number.isFinite(instant) ? describeTime(data.clock, instant) : "";
  }
}

function chartTrace(chart, curve) {
  const {x, y, colour, weight} = curve;
  const symbol = {solid: "circle", dash: "square", dot: "triangle-up"}[curve.dash];
  const trace = {x, y, visible: curve.visible, name: literal(curve.label), marker: {color: colour, size: 7, symbol},
                 line: {color: colour, dash: curve.dash, width: 1.5}, hoverlabel: {namelength: -1},
                 hovertemplate: "%{x:.6~g}, %{y:.6~g}"};
  if (chart.kind === "points") {
    const shades = weight && {color: weight, colorscale: "Viridis",
                              colorbar: {thickness: 10, outlinewidth: 0, title: {text: literal(chart.weightLabel), side: "right"}}};
    return {...trace, mode: "markers", marker: {...trace.marker, ...shades}};
  }
  if (chart.kind !== "bars") return {...trace, mode: x.length <= 30 ? "lines+markers" : "lines"};
  // Several histograms in one chart are outlines, so that none hides another.
  return chart.curves.length > 1 ? {...trace, mode: "lines", line: {...trace.line, shape: "hvh"}}
                                 : {...trace, type: "bar"};
}

function addChart(chart, parent) {
  const draw = () => figure.draw(figure.curves.map(curve => chartTrace(chart, curve)), {
    height: 250, bottom: 48, bargap: 0.1,
    xaxis: {...scale(chart.logX, figure.curves.map(curve => curve.x)), title: axisTitle(chart.xLabel)},
  });
  const figure = new Figure(chart, parent, chart.curves.length > 1, draw);
  draw();
}

// One by one, so that the page answers while the plots further down are drawn.
const pause = () => new Promise(resume => setTimeout(resume));
const scopes = document.getElementById("scopes"), charts = document.getElementById("charts");
scopes.hidden = !data.scopes.length;
charts.hidden = !data.charts.length;
for (const group of data.scopes) {
  await pause();
  new ScopeGroup(group, scopes);
}
for (const chart of data.charts) {
  await pause();
  addChart(chart, charts.querySelector(".charts"));
}
document.body.dataset.ready = "true";
