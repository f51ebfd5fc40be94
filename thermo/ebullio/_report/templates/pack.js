// A pack from above, with one disc for each cell. Positions are in diameters.
views.pack = data => {
  const wide = Math.max(...data.x) + 1.3, deep = Math.max(...data.y) + 1.3, BAR = 80, TOP = 54;
  const discSize = width => Math.min((width - BAR) / wide, 460 / deep, 64);

  return {
    oneScale: data.hottest === null, // cells that are all alike have no range of their own
    leastSpan: quantity => quantity.unit === "°C" ? 1 : undefined, // a small spread must not look like a hot spot
    height: width => Math.round(Math.max(discSize(width) * deep, 130)) + TOP + 30,
    draw(pen, width, height, { quantity, values, least, most, scale, pointer, clock }) {
      const size = discSize(width), left = (width - BAR - size * wide) / 2, base = (height + TOP - 30 + size * deep) / 2;
      const centre = cell => [left + size * (data.x[cell] + 0.65), base - size * (data.y[cell] + 0.65)];
      const circle = (cell, radius) => { pen.beginPath(); pen.arc(...centre(cell), radius, 0, 2 * Math.PI); };
      const text = value => value.toFixed(2);
      let pointed = data.hottest ?? 0;
      values.forEach((value, cell) => {
        const fraction = (value - scale.low) / (scale.high - scale.low), [x, y] = centre(cell);
        pen.fillStyle = `rgb(${colourAt(data, fraction)})`;
        circle(cell, size / 2);
        pen.fill();
        if (size > 30) write(pen, cell, x, y, "center", fraction > 0.65 ? INK : "white");
        if (pointer && Math.hypot(x - pointer[0], y - pointer[1]) <= size / 2) pointed = cell;
      });
      if (data.hottest !== null) {
        circle(data.hottest, Math.max(size / 2 + 1.5, 7));
        Object.assign(pen, { strokeStyle: "#1e9be6", lineWidth: 2.5 }).stroke();
      }
      colourBar(pen, data, scale, 64, quantity.unit, left + size * wide + 14, TOP, height - TOP - 30);
      write(pen, `At ${clock}: ${text(least)} to ${text(most)} ${quantity.unit}`, 0, 10, "left", INK, 700);
      write(pen, `${quantity.name} of cell ${pointed}: ${text(values[pointed])} ${quantity.unit}`, left + size * wide / 2, height - 12, "center", INK);
    },
  };
};
