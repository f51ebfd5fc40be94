// What the views with a time slider share. A view adds itself to `views`, as a function from its data to
// { height(width), draw(pen, width, height, frame) }, with `oneScale` if it starts on one scale for the whole run.
const views = {};
const INK = "#1c2733", MUTED = "#5d6b79", RULE = "#aab4be", GRID = "#e7ebef", RED = "#cf4a1f", BLUE = "#1767a8";
const LEAST_SPAN = 0.05, PLAY_SECONDS = 8;

// The index of the interval that holds x, and how far along it x lies.
function locate(points, x) {
  let at = 0;
  while (at < points.length - 2 && points[at + 1] < x) at++;
  const width = points[at + 1] - points[at];
  return [at, width > 0 ? Math.min(Math.max((x - points[at]) / width, 0), 1) : 0];
}

// Round numbers that enclose a range, in about `count` steps.
function roundScale(low, high, count, leastSpan = LEAST_SPAN) {
  const room = Math.max(leastSpan - (high - low), 0) / 2, rough = (high - low + 2 * room) / count;
  const power = 10 ** Math.floor(Math.log10(rough)), step = power * [1, 2, 5, 10].find(one => one * power >= rough);
  const first = Math.floor((low - room) / step), steps = Math.ceil((high + room) / step) - first;
  const ticks = Array.from({ length: steps + 1 }, (_, at) => (first + at) * step);
  const decimals = Math.max(0, -Math.floor(Math.log10(step) + 1e-9));
  return { low: ticks[0], high: ticks[steps], ticks, text: value => value.toFixed(decimals) };
}

function write(pen, text, x, y, align = "center", colour = MUTED, weight = 400) {
  pen.font = `${weight} ${weight > 400 ? 13.5 : 12}px system-ui, "Segoe UI", Roboto, Helvetica, Arial, sans-serif`;
  Object.assign(pen, { fillStyle: colour, textAlign: align, textBaseline: "middle" });
  pen.fillText(text, x, y);
}

function stroke(pen, points, colour, width = 1) {
  Object.assign(pen, { strokeStyle: colour, lineWidth: width, lineJoin: "round" });
  pen.beginPath();
  for (const [x, y] of points) pen.lineTo(x, y);
  pen.stroke();
}

function colourAt(data, fraction) {
  return data.colours[Math.round(Math.min(Math.max(fraction, 0), 1) * (data.colours.length - 1))];
}

// An upright bar in `bands` colours, with its unit above it.
function colourBar(pen, data, scale, bands, unit, x, top, height) {
  for (let band = 0; band < bands; band++) {
    pen.fillStyle = `rgb(${colourAt(data, band / Math.max(bands - 1, 1))})`;
    pen.fillRect(x, top + height * (1 - (band + 1) / bands), 12, height / bands + 0.5);
  }
  const every = Math.ceil(22 * scale.ticks.length / height);
  scale.ticks.forEach((tick, at) => {
    if (at % every === 0) write(pen, scale.text(tick), x + 18, top + height * (1 - at / (scale.ticks.length - 1)), "left");
  });
  write(pen, unit, x + 18, top - 18, "left", INK);
}

function startPlayer(figure) {
  const data = JSON.parse(figure.querySelector("script").textContent), view = views[figure.dataset.player](data);
  const [canvas, slider, fixed, button, clock, choice] = ["canvas", "[type=range]", "[type=checkbox]", "button", "output", "select"]
    .map(selector => figure.querySelector(selector));
  const first = data.time[0], span = data.time.at(-1) - first;
  let now = data.start, pointer = null, playing = 0;

  for (const quantity of data.quantities) {
    quantity.steps = new DataView(Uint8Array.from(atob(quantity.steps), letter => letter.charCodeAt(0)).buffer);
    choice.add(new Option(quantity.name));
  }
  fixed.checked = Boolean(view.oneScale);
  choice.hidden = data.quantities.length < 2;
  slider.disabled = button.disabled = !(span > 0);

  function frameNow() {
    const quantity = data.quantities[choice.selectedIndex], { low, high, steps } = quantity;
    const [at, along] = locate(data.time, now), next = Math.min(at + 1, data.time.length - 1);
    const count = steps.byteLength / 2 / data.time.length;
    const stored = (frame, index) =>
      low[frame] + (high[frame] - low[frame]) * steps.getUint16(2 * (frame * count + index), true) / 65535;
    const values = Array.from({ length: count }, (_, index) => (1 - along) * stored(at, index) + along * stored(next, index));
    const least = values.reduce((a, b) => Math.min(a, b)), most = values.reduce((a, b) => Math.max(a, b));
    const range = fixed.checked ? [Math.min(...low), Math.max(...high), 24] : [least, most, 12];
    const scale = roundScale(...range, view.leastSpan?.(quantity));
    return { quantity, values, least, most, scale, pointer };
  }

  function draw() {
    const width = canvas.clientWidth, height = view.height(width), sharpness = Math.max(devicePixelRatio, 2);
    if (!width) return;
    Object.assign(canvas, { width: width * sharpness, height: height * sharpness });
    const pen = canvas.getContext("2d");
    pen.scale(sharpness, sharpness);
    slider.value = span > 0 ? slider.max * (now - first) / span : 0;
    clock.value = slider.ariaValueText = `${now.toFixed(span < 3 ? 3 : span < 300 ? 1 : 0)} ${data.unit}`;
    view.draw(pen, width, height, { ...frameNow(), clock: clock.value });
  }

  function pause() {
    cancelAnimationFrame(playing);
    playing = 0;
    button.textContent = "Play";
  }

  function play() {
    const from = now < first + 0.99 * span ? now : first, began = performance.now();
    button.textContent = "Pause";
    (function step() {
      now = Math.min(from + span * (performance.now() - began) / 1000 / PLAY_SECONDS, first + span);
      draw();
      if (now < first + span) playing = requestAnimationFrame(step);
      else pause();
    })();
  }

  button.onclick = () => (playing ? pause() : play());
  slider.oninput = () => { pause(); now = first + span * slider.value / slider.max; draw(); };
  fixed.onchange = choice.onchange = draw;
  canvas.onpointermove = canvas.onpointerdown = event => { pointer = [event.offsetX, event.offsetY]; draw(); };
  addEventListener("resize", draw);
  figure.classList.add("live");
  draw();
}

addEventListener("DOMContentLoaded", () => document.querySelectorAll(".player").forEach(startPlayer));
