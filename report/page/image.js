// The image under a plot's series, an eye, a shmoo or a received picture, and its colour key.

const KEY_ROOM = 78;

function drawCells(chart, image) {
  const {ctx, chartArea: area, scales} = chart;
  const xs = image.xEdges.map(edge => scales.x.getPixelForValue(edge));
  const ys = image.yEdges.map(edge => scales.y.getPixelForValue(edge));
  const even = edges => edges.every((edge, i) => Math.abs(edge - edges[0] - i * (edges[1] - edges[0])) < 0.5);
  Chart.helpers.clipArea(ctx, area);
  ctx.imageSmoothingEnabled = false;
  if (image.colour) {
    ctx.drawImage(image.picture, xs[0], ys[0], xs.at(-1) - xs[0], ys.at(-1) - ys[0]);
  } else if (image.density && even(xs) && even(ys)) {
    ctx.drawImage(image.picture, xs[0], ys.at(-1), xs.at(-1) - xs[0], ys[0] - ys.at(-1));
  } else {
    image.cells.forEach((row, r) => row.forEach((cell, c) => {
      const [width, height] = [xs[c + 1] - xs[c], ys[r] - ys[r + 1]];
      const gap = Math.min(width, height) > 8 ? 0.5 : 0;
      ctx.drawImage(image.picture, c, image.cells.length - 1 - r, 1, 1,
                    xs[c] + gap, ys[r + 1] + gap, width - 2 * gap, height - 2 * gap);
      if (image.density || Number.isNaN(cell) || width < 30 || height < 14) return;
      Object.assign(ctx, {fillStyle: cell < 0.4 ? "#fff" : "#1b2430", textAlign: "center", textBaseline: "middle"});
      const word = cell === 1 ? "pass" : cell === 0 ? "fail" : `${Math.floor(100 * cell)}%`;
      ctx.fillText(word, xs[c] + width / 2, ys[r] - height / 2);
    }));
  }
  Chart.helpers.unclipArea(ctx);
}

function drawColourKey(chart, image) {
  const {ctx, chartArea: area} = chart;
  const left = area.right + 12;
  const marks = image.density ? [] : [[0, "0%"], [0.5, "50%"], [1, "100%"]];
  for (let count = 1; image.density && count <= image.top; count *= 10) {
    marks.push([Math.log(count) / Math.log(image.top), count < 1e4 ? String(count) : `1e${Math.log10(count)}`]);
  }
  if (marks.length === 1) marks.push([1, numberText(image.top, 3)]);
  ctx.save();
  ctx.drawImage(image.key, left, area.top, 10, area.height);
  Object.assign(ctx, {fillStyle: Chart.defaults.color, textAlign: "left", textBaseline: "middle"});
  marks.forEach(([place, text]) => ctx.fillText(text, left + 14, area.bottom - place * area.height));
  ctx.translate(chart.width - 8, area.top + area.height / 2);
  ctx.rotate(-Math.PI / 2);
  ctx.textAlign = "center";
  ctx.fillText(image.label || (image.density ? "Hits" : "Passing"), 0, 0);
  ctx.restore();
}

function imagePlugin(image) {
  return {
    id: "image",
    beforeDatasetsDraw(chart) {
      chart.ctx.font = Chart.helpers.toFont(Chart.defaults.font).string;
      drawCells(chart, image);
      if (!image.colour) drawColourKey(chart, image);
    },
  };
}
