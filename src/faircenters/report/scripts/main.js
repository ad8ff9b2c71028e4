// Unpack the data and draw.

async function unpack(base64) {
  const bytes = Uint8Array.from(atob(base64), (character) => character.charCodeAt(0));
  return new Response(new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"))).json();
}

async function main() {
  const data = await unpack(document.getElementById("data").textContent);
  document.documentElement.classList.add("ready");
  if (data.map) new PlanMap(data.map);
  if (data.sweep) await drawSweep(data.sweep);
  if (data.tradeoff) await drawTradeoff(data.tradeoff);
  await drawReach(data);
  for (const chart of document.querySelectorAll(".chart")) chart.on("plotly_afterplot", prepareChartsForPaper);
  prepareChartsForPaper();
  document.documentElement.classList.add("drawn");
}

main();
