// A cross-section on a canvas. Each line has a depth in km for each point, or NaN off the map.
function drawSection(canvas, { length, bounds, colours, shades, slab, slabColour, interval, other, stations, name }) {
  const [width, height, ratio] = [canvas.clientWidth, 300, window.devicePixelRatio || 1];
  [canvas.width, canvas.height] = [width * ratio, height * ratio];
  const pen = canvas.getContext("2d");
  pen.scale(ratio, ratio);
  pen.fillStyle = "white";
  pen.fillRect(0, 0, width, height);
  const moho = bounds[bounds.length - 1];
  const known = (values) => values.filter(Number.isFinite);
  const deepest = known([...moho.map((depth, i) => depth + (interval[1][i] || 0)), ...other, ...slab.filter((depth) => depth < 140)]);
  const floor = 1.1 * Math.max(10, ...deepest) + 3;
  const ceiling = Math.min(0, ...known(bounds[0])) - floor / 30;
  const x = (share) => 54 + share * (width - 64);
  const y = (depth) => 26 + ((depth - ceiling) / (floor - ceiling)) * (height - 66);
  const at = (i) => x(i / (moho.length - 1));

  // Each strip reaches a little into the next, or seams would show.
  function fill(top, bottom, colourAt) {
    for (let i = 1; i < moho.length; i++) {
      if (!Number.isFinite(top[i - 1] + top[i] + bottom[i - 1] + bottom[i])) continue;
      const right = Math.min(at(i) + 0.7, x(1));
      pen.fillStyle = colourAt(i);
      pen.beginPath();
      pen.moveTo(at(i - 1), y(top[i - 1]));
      pen.lineTo(right, y(top[i]));
      pen.lineTo(right, y(bottom[i]));
      pen.lineTo(at(i - 1), y(bottom[i - 1]));
      pen.fill();
    }
  }

  function line(depths, weight, dashes = []) {
    pen.lineWidth = weight;
    pen.setLineDash(dashes);
    pen.beginPath();
    depths.forEach((depth, i) => pen[Number.isFinite(depths[i - 1]) ? "lineTo" : "moveTo"](at(i), y(depth)));
    pen.stroke();
    pen.setLineDash([]);
  }

  pen.font = "12px system-ui, sans-serif";
  let key = x(0);
  colours.forEach(([label, colour], layer) => {
    const bottom = bounds[layer + 1] || moho.map((depth) => floor + 0 * depth);
    if (!bottom.some((depth, i) => depth - bounds[layer][i] > 0.02)) return;
    const shade = shades[label];
    fill(bounds[layer], bottom, (i) => (shade ? shade.colours[i] : colour));
    for (const end of shade ? shade.ends : [colour]) {
      pen.fillStyle = end;
      pen.fillRect(key, 6, 10, 10);
      key += 10;
    }
    const text = shade && width > 600 ? shade.label : label;
    pen.fillStyle = "#1a1a1a";
    pen.fillText(text, key + 3, 15);
    key += 12 + pen.measureText(text).width;
  });
  pen.strokeStyle = slabColour;
  line(slab.map((depth) => (depth < floor ? depth : NaN)), 2.5);
  pen.strokeStyle = "#1a1a1a";
  const upper = moho.map((depth, i) => Math.max(depth + interval[0][i], bounds[3][i]));
  line(upper, 0.8, [6, 3]);
  line(moho.map((depth, i) => depth + interval[1][i]), 0.8, [6, 3]);
  line(bounds[1], 0.7);
  line(other, 1.2, [1.5, 2.5]);
  line(moho, 2);
  pen.lineWidth = 0.8;
  pen.fillStyle = "white";
  for (const [share, depth] of stations.filter((station) => station[1] < floor)) {
    pen.beginPath();
    pen.arc(x(share), y(depth), 2.5, 0, 2 * PI);
    pen.fill();
    pen.stroke();
  }
  pen.strokeRect(x(0), y(ceiling), x(1) - x(0), y(floor) - y(ceiling));
  pen.fillStyle = "#1a1a1a";
  pen.textAlign = "right";
  for (const depth of ticks(0, floor, 6)) pen.fillText(`${depth} km`, x(0) - 3, y(depth) + 4);
  const exaggeration = (y(1) - y(0)) / ((x(1) - x(0)) / length);
  pen.fillText(`vertical exaggeration ${exaggeration.toFixed(exaggeration < 3 ? 1 : 0)}×`, x(1) - 4, y(floor) - 5);
  pen.textAlign = "center";
  for (const km of ticks(0, length * 0.97, width / 90)) pen.fillText(km, x(km / length), height - 26);
  pen.fillText(`Distance (km): ${name}`, width / 2, height - 8, width);
}

// Round values from low to high, about `count` of them at most.
function ticks(low, high, count) {
  const least = (high - low) / count;
  const power = 10 ** Math.floor(Math.log10(least));
  const step = power * [1, 2, 5, 10].find((factor) => factor * power >= least);
  const first = Math.ceil(low / step);
  return Array.from({ length: Math.floor(high / step) - first + 1 }, (_, i) => +((first + i) * step).toPrecision(6));
}
