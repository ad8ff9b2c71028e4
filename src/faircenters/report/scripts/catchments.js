// In place of clients that have no coordinates: a circle at each center for the people it serves.

class CatchmentLayer {
  constructor(data, view) {
    Object.assign(this, { data, view });
  }

  show({ plan, group, shading }) {
    const circles = plan.centers.map(({ site }) => ({ ...this.data.sites[site], site, people: 0, sum: 0 }));
    plan.served.forEach((center, client) => {
      if (center < 0 || !group.people[client]) return;
      circles[center].people += group.people[client];
      circles[center].sum += group.people[client] * shading.value(client);
    });
    this.circles = circles
      .filter(({ x, people }) => x !== null && people > 0)
      .map((circle) => ({ ...circle, color: shading.color(circle.sum / circle.people) }))
      .sort((one, other) => other.people - one.people);
    this.total = group.people.reduce((sum, people) => sum + people, 0);
    this.most = this.circles[0]?.people ?? 0;
  }

  radius(people) {
    return 0.13 * Math.min(this.view.width, this.view.height) * Math.sqrt(people / this.total);
  }

  paint(pen) {
    pen.strokeStyle = "#fff";
    for (const { x, y, people, color } of this.circles) {
      pen.fillStyle = color;
      pen.beginPath();
      pen.arc(this.view.left(x), this.view.top(y), this.radius(people), 0, 2 * Math.PI);
      pen.fill();
      pen.stroke();
    }
  }

  clearance(site) {
    return this.radius(this.circles.find((circle) => circle.site === site)?.people ?? 0);
  }

  /** There is no client to point at. */
  at() {}
}
