// Runs after the page has drawn itself, and replaces it by a JSON account of what it showed.
addEventListener("load", () => setTimeout(() => {
  const saved = [];
  const blobs = [];
  URL.createObjectURL = blob => `blob:${blobs.push(blob) - 1}`;
  HTMLAnchorElement.prototype.click = function () { saved.push({name: this.download, start: this.href.slice(0, 22)}); };
  const account = {
    faults,
    requests: performance.getEntriesByType("resource").map(entry => entry.name),
    text: document.querySelector("main").innerText,
    injected: document.querySelectorAll("#injected").length,
    charts: [...document.querySelectorAll("canvas")].map(canvas => {
      const {chartArea: area, scales, currentDevicePixelRatio: ratio} = Chart.getChart(canvas);
      const box = [area.left, area.top, area.width, area.height].map(length => length * ratio);
      const {data} = canvas.getContext("2d").getImageData(...box);
      let coloured = 0; // the grid is grey, and all data is in colour
      for (let i = 0; i < data.length; i += 4) coloured += data[i + 3] > 40 && Math.abs(data[i] - data[i + 2]) > 50;
      const axis = scale => [scale.options.title.text, ...scale.ticks.map(tick => tick.label).filter(Boolean)].join("|");
      const corner = [...canvas.getContext("2d").getImageData(box[0] + 20, box[1] + 20, 1, 1).data];
      return {title: canvas.ariaLabel, coloured, corner, x: axis(scales.x), y: axis(scales.y)};
    }),
    saved,
  };
  const first = document.querySelector("canvas");
  const dragOver = (type, time) => {
    const {scales, width, chartArea} = Chart.getChart(first);
    const box = first.getBoundingClientRect();
    first.dispatchEvent(new MouseEvent(type, {clientX: box.left + scales.x.getPixelForValue(time) * box.width / width,
                                              clientY: box.top + chartArea.top + 20}));
    return Chart.getChart(first).scales.x.max;
  };
  if (first) account.zoom = [dragOver("mousedown", 2e-6), dragOver("mouseup", 4e-6), dragOver("dblclick", 3e-6)];
  document.querySelectorAll("button").forEach(button => button.click());
  saved.filter(file => file.start.startsWith("blob:")).forEach((file, i) => (file.bytes = blobs[i].size));
  const json = JSON.stringify(account).replace(/[<>&\u00a0]/g, c => "\\u" + c.charCodeAt(0).toString(16).padStart(4, 0));
  document.documentElement.textContent = json;
}));
