// A small map of everything, which marks the part in view while the large one is zoomed.

class Locator {
  constructor(canvas, data, view) {
    const scale = 340 / largest(data.extent);
    Object.assign(this, { canvas, data, view, at: (cells) => 14 + cells * scale });
    [canvas.width, canvas.height] = data.extent.map((length) => 28 + length * scale);
    canvas.style.width = `${canvas.width / 19}%`;
    this.pen = canvas.getContext("2d", { willReadFrequently: true });
    this.pen.fillStyle = "#a9a69e";
    const { x, y } = data.clients ?? { x: [] };
    x.forEach((_, client) => this.dot(x[client], y[client], x.length > MOST_SPOKES ? 2 : 4));
    this.clients = this.pen.getImageData(0, 0, canvas.width, canvas.height);
  }

  dot(x, y, size) {
    if (x !== null) this.pen.fillRect(this.at(x) - size / 2, this.at(y) - size / 2, size, size);
  }

  paint(markers) {
    const { pen, view, at } = this;
    this.canvas.hidden = view.zoom === 1;
    pen.putImageData(this.clients, 0, 0);
    Object.assign(pen, { fillStyle: "#1b1b1a", strokeStyle: "#0b5cad", lineWidth: 3 });
    for (const { site, people } of markers) {
      if (people !== undefined) this.dot(this.data.sites[site].x, this.data.sites[site].y, 4);
    }
    const [wide, tall] = [view.width, view.height].map((pixels) => at(pixels / view.scale) - at(0));
    pen.strokeRect(at(view.middle[0]) - wide / 2, at(view.middle[1]) - tall / 2, wide, tall);
  }
}
