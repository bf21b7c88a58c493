// Draws each figure with Chart.js.

const COLOURS = ["#1660a8", "#d9620f", "#16805a", "#a23b96", "#7a6a00", "#0b8ea8", "#b3222a", "#5a6675"];
const COLOURS_OVER_IMAGE = ["#0a7f6a", "#1b2430", "#1660a8", "#b3222a"];
const DASHES = [[7, 4], [2, 3], [10, 3, 2, 3]];
const MARKERS = ["circle", "rectRot", "triangle", "rect"];

function isVisible(plot, {x, y}) {
  return Number.isFinite(x + y) && !(plot.x.logarithmic && x <= 0) && !(plot.y.logarithmic && y <= 0);
}

function dataset(plot, series, index) {
  const palette = plot.image ? COLOURS_OVER_IMAGE : COLOURS;
  // Series of one name, such as the two limits of a spec, share a colour and an entry in the legend.
  const first = series.name ? plot.series.findIndex(other => other.name === series.name) : index;
  const earlier = plot.series.slice(0, first);
  const colour = palette[new Set(earlier.map((other, i) => other.name || i)).size % palette.length];
  const alike = earlier.filter(other => other.style === series.style).length;
  const visible = point => isVisible(plot, point);
  const styles = {
    line: {},
    dashed: {borderDash: DASHES[alike % DASHES.length], order: -1},
    steps: {stepped: true},
    points: {showLine: false, pointRadius: series.size > 300 ? 1.2 : 3, pointStyle: MARKERS[alike % MARKERS.length],
             order: series.size > 300 ? 0 : -2},
    bars: {type: "bar", backgroundColor: colour + "a0", borderWidth: 0, barPercentage: 0.94, categoryPercentage: 1,
           grouped: false, maxBarThickness: 60, order: 1},
    area: {fill: "shape", backgroundColor: colour + "38", order: 2},
  };
  const data = series.style === "bars" ? series.points.filter(visible)
                                       : series.points.map(point => (visible(point) ? point : {x: NaN, y: NaN}));
  return {
    label: series.name,
    data: series.style === "area" ? data.concat(data.slice(0, 1)) : data,
    borderColor: colour,
    backgroundColor: colour,
    borderWidth: series.size > 1000 ? 1.2 : 1.6,
    borderJoinStyle: "round",
    showLine: true,
    pointRadius: series.size === 1 ? 3 : 0,
    listed: Boolean(series.name) && first === index,
    ...styles[series.style],
  };
}

// A sample of the series as it is drawn, so that dashes and markers tell the series apart in grey print too.
function legendSample(set) {
  const sample = Object.assign(document.createElement("canvas"), {width: 20, height: 12});
  const ctx = Object.assign(sample.getContext("2d"),
                            {strokeStyle: set.borderColor, fillStyle: set.backgroundColor, lineWidth: 2});
  if (set.type === "bar" || set.fill) {
    ctx.fillRect(2, 1, 16, 10);
  } else if (set.pointRadius > 0) {
    Chart.helpers.drawPoint(ctx, {pointStyle: set.pointStyle, radius: 4}, 10, 6);
  } else {
    ctx.setLineDash(set.borderDash ?? []);
    ctx.stroke(new Path2D("M0 6H20"));
  }
  return sample;
}

function legendEntries(chart) {
  return chart.data.datasets.map((set, datasetIndex) => set.listed && {
    text: set.label,
    datasetIndex,
    hidden: !chart.isDatasetVisible(datasetIndex),
    pointStyle: legendSample(set),
  }).filter(Boolean);
}

// Where an axis ends: at the image, else at the data with some room around what must not sit on the frame.
function axisSpan(plot, name) {
  const axis = plot[name];
  if (plot.image) return [plot.image[name + "Edges"][0], plot.image[name + "Edges"].at(-1)];
  const bars = plot.series.filter(series => series.style === "bars");
  const values = plot.series.flatMap(series => series.points.filter(point => isVisible(plot, point)))
                            .map(point => point[name]);
  if (!values.length) return [];
  if (name === "y" && bars.length && !axis.logarithmic) values.push(0);
  const [low, high] = [Math.min, Math.max].map(pick => values.reduce((a, b) => pick(a, b)));
  if (high - low <= 1e-10 * Math.abs(high)) { // a constant is shown on the scale of its own size
    const margin = Math.abs(high) * 0.05 || 1;
    return [low - margin, high + margin];
  }
  const loose = name === "y" || plot.series.some(series => series.style === "points");
  const barRoom = name === "x" ? Math.max(0, ...bars.map(series => 0.6 / Math.max(series.size - 1, 1))) : 0;
  const room = Math.max(loose ? 0.05 : 0, barRoom);
  if (axis.logarithmic) return [low / (high / low) ** room, high * (high / low) ** room];
  if (room === 0) { // a run from 20 ns to 19.99 µs gets an axis from 0 to 20 µs
    const step = roundStep((high - low) / 100);
    return [Math.floor(low / step + 1e-6) * step, Math.ceil(high / step - 1e-6) * step];
  }
  return [name === "y" && bars.length && low === 0 ? 0 : low - room * (high - low), high + room * (high - low)];
}

function plotScale(plot, name) {
  if (plot.image?.colour) {
    const scale = scaleOptions(plot[name], axisSpan(plot, name));
    return {...scale, reverse: name === "y", grid: {...scale.grid, drawOnChartArea: false}};
  }
  const marks = plot.image && !plot.image.density && plot.image[name].length <= 14 ? plot.image[name] : undefined;
  return scaleOptions(plot[name], axisSpan(plot, name), marks);
}

// Dragging zooms into x, and into y too if the drag is not flat.
function addZoom(chart, plot) {
  let start = null;
  const place = event => Chart.helpers.getRelativePosition(event, chart);
  chart.canvas.onmousedown = event => (start = place(event));
  chart.canvas.onmouseup = event => {
    const end = place(event);
    for (const name of ["x", "y"]) {
      if (!start || Math.abs(end[name] - start[name]) < 16) continue;
      const ends = [start[name], end[name]].map(pixel => chart.scales[name].getValueForPixel(pixel));
      Object.assign(chart.options.scales[name], {min: Math.min(...ends), max: Math.max(...ends)});
    }
    start = null;
    chart.update();
  };
  chart.canvas.ondblclick = () => {
    chart.options.scales = {x: plotScale(plot, "x"), y: plotScale(plot, "y")};
    chart.update();
  };
}

function drawFigure(figure) {
  const plot = readPlot(figure);
  const canvas = figure.querySelector("canvas");
  canvas.width = Math.max(figure.clientWidth, 420);
  canvas.height = plot.image && canvas.width > 800 ? 460 : 330;
  if (plot.image?.colour) { // square pixels, as far as the page allows; the axes take about 60 points each way
    const shape = plot.image.yEdges.at(-1) / plot.image.xEdges.at(-1);
    canvas.height = Math.min(Math.max(60 + (canvas.width - 60) * shape, 160), 640);
  }
  const datasets = plot.series.map((series, index) => dataset(plot, series, index));
  const listed = datasets.filter(one => one.listed).length;
  const pointText = item => `${item.dataset.label} ${quantityText(item.parsed.x, plot.x.unit, 6)}, ` +
                            quantityText(item.parsed.y, plot.y.unit, 6);
  const chart = new Chart(canvas, {
    type: "scatter",
    data: {datasets},
    plugins: plot.image ? [imagePlugin(plot.image)] : [],
    options: {
      animation: false,
      responsive: false,
      devicePixelRatio: Math.max(2, window.devicePixelRatio), // sharp in print and in a saved picture
      layout: {padding: {top: 8, right: plot.image && !plot.image.colour ? KEY_ROOM : 8}},
      interaction: {mode: "nearest", intersect: false},
      scales: {x: plotScale(plot, "x"), y: plotScale(plot, "y")},
      plugins: {
        legend: {
          display: listed > 0 && listed <= 16 && (datasets.length > 1 || Boolean(plot.image)),
          position: "bottom",
          labels: {usePointStyle: true, boxHeight: 18, boxWidth: 18, padding: 16, generateLabels: legendEntries},
        },
        tooltip: {callbacks: {title: () => "", label: pointText}},
      },
    },
  });
  addZoom(chart, plot);
  addSaveButtons(figure, plot, chart);
}

// After the load event the pictures are decoded. Each figure has its own turn, so one fault does not blank the others.
Object.assign(Chart.defaults, {color: "#3a4553"});
Object.assign(Chart.defaults.font, {family: "system-ui, sans-serif", size: 12});
for (const figure of document.querySelectorAll("figure")) window.addEventListener("load", () => drawFigure(figure));
