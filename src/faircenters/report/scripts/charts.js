// The line charts, drawn by Plotly.

const SOFT = "#5f5d58";

/** Plotly reads a subset of HTML in its labels. */
function literal(text) {
  return text.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");
}

async function drawChart(element, traces, { xaxis, yaxis, ...layout }) {
  const axis = { fixedrange: true, automargin: true, zeroline: false, gridcolor: "#eceae4" };
  await new Promise(setTimeout); // let a waiting click go first
  await Plotly.newPlot(
    element,
    traces,
    {
      font: { family: getComputedStyle(element).fontFamily, size: 12, color: SOFT },
      margin: { l: 40, r: 12, t: 10, b: 26 },
      showlegend: false,
      dragmode: false,
      hovermode: "x unified",
      hoverdistance: -1,
      hoverlabel: { bgcolor: "#fff", bordercolor: "#dedbd3", namelength: -1, font: { color: "#1b1b1a" } },
      xaxis: { ...axis, showgrid: false, showline: true, linecolor: "#96938b", ticks: "outside", tickcolor: "#96938b", ...xaxis },
      yaxis: { ...axis, ticklabelstandoff: 4, ...yaxis },
      ...layout,
    },
    { displayModeBar: false, responsive: true },
  );
}

function rule(place) {
  return { type: "line", line: { color: "#1b1b1a", width: 1 }, ...place };
}

async function drawReach({ reach, plans, unit }) {
  const panels = [...document.querySelectorAll(".panels figure")];
  const slider = document.getElementById("slider");
  const chosen = () => reach.distances[slider.value];
  const range = () => [0, Math.max(reach.usual, 1.03 * chosen())];
  const shapes = () => [rule({ x0: chosen(), x1: chosen(), yref: "paper", y0: 0, y1: 1 })];
  const read = () => {
    const length = withUnit(chosen().toLocaleString("en-US", { maximumSignificantDigits: 12 }), unit);
    document.getElementById("within").value = slider.ariaValueText = length;
    panels.forEach((panel, at) =>
      panel.querySelectorAll("b").forEach((cell, plan) => {
        cell.textContent = `${+(100 * reach.groups[at].shares[plan][slider.value]).toFixed(1)}%`;
      }),
    );
  };
  const charts = panels.map((panel) => panel.querySelector(".chart"));
  read();
  for (const [at, chart] of charts.entries()) {
    const traces = plans.map(({ name, color, dash }, plan) => ({
      name: literal(name),
      x: reach.distances,
      y: reach.groups[at].shares[plan],
      mode: "lines",
      line: { color, dash, width: plan ? 2 : 2.5 },
    }));
    await drawChart(chart, traces.reverse(), {
      xaxis: { range: range(), nticks: chart.clientWidth < 220 ? 4 : 7 },
      yaxis: { range: [0, 1.02], dtick: 0.25, tickformat: ".0%", hoverformat: ".1%" },
      shapes: shapes(),
    });
  }
  let request;
  slider.addEventListener("input", () => {
    read();
    cancelAnimationFrame(request);
    request = requestAnimationFrame(() => {
      for (const chart of charts) Plotly.relayout(chart, { shapes: shapes(), "xaxis.range": range() });
    });
  });
}

function drawSweep({ k, target, lines }) {
  const traces = lines.map(({ name, costs, color, dash, shape }) => ({
    name: literal(name),
    x: k,
    y: costs,
    mode: "lines+markers",
    line: { color, dash, width: 2 },
    marker: { size: 8, symbol: shape, maxdisplayed: 30 },
  }));
  const label = { text: `Target: ${figure(target ?? 0)}`, textposition: "start", yanchor: "top" };
  return drawChart(document.querySelector("#sweep .chart"), traces, {
    xaxis: { title: { text: "Centers" }, dtick: Math.max(1, roundDown((k.at(-1) - k[0] + 1) / 5)) },
    yaxis: { rangemode: "tozero", hoverformat: ",.4~r" },
    shapes: target === null ? [] : [rule({ xref: "paper", x0: 0, x1: 1, y0: target, y1: target, label })],
  });
}

function drawTradeoff({ names, overall, objective }) {
  const chart = document.querySelector("#tradeoff .chart");
  const last = names.length - 1;
  const trace = {
    x: overall,
    y: objective,
    text: names.map((name, at) => (at === 0 || at === last ? literal(name) : String(at))),
    customdata: names.map(literal),
    hovertemplate: "<b>%{customdata}</b><br>%{y:,.4~r} against %{x:,.4~r} for everyone<extra></extra>",
    mode: "lines+markers+text",
    textposition: names.map((_, at) => (at ? "bottom center" : "top center")),
    textfont: { color: "#1b1b1a", size: 12 },
    cliponaxis: false,
    line: { color: "#b9b6ae", width: 1.5, shape: "hv" },
    marker: { size: 11, color: "#0b5cad" },
  };
  return drawChart(chart, [trace], { hovermode: "closest", xaxis: { title: { text: literal(chart.dataset.title) } } });
}

/** A view box lets the style sheet scale a chart to the paper. */
function prepareChartsForPaper() {
  for (const drawing of document.querySelectorAll(".chart .main-svg")) {
    drawing.setAttribute("viewBox", `0 0 ${drawing.getAttribute("width")} ${drawing.getAttribute("height")}`);
  }
}
