// The report's four projections on a sphere, in km and degrees. Formulas: Snyder (1987), and for
// Equal Earth, Šavrič, Patterson & Jenny (2019).
const { sin, cos, asin, atan2, hypot, sqrt, PI } = Math;
const RAD = PI / 180;

function azimuthal(lat0, radiusOf, angleOf) {
  return {
    forward(lat, lon) {
      const east = cos(lat) * sin(lon);
      const north = cos(lat0) * sin(lat) - sin(lat0) * cos(lat) * cos(lon);
      const up = sin(lat0) * sin(lat) + cos(lat0) * cos(lat) * cos(lon);
      const scale = radiusOf(atan2(hypot(east, north), up)) / (hypot(east, north) || 1);
      return [east * scale, north * scale];
    },
    inverse(x, y) {
      const r = hypot(x, y) || 1e-12;
      const c = angleOf(r);
      const lat = asin(cos(c) * sin(lat0) + (y * sin(c) * cos(lat0)) / r);
      return [lat, atan2(x * sin(c), r * cos(lat0) * cos(c) - y * sin(lat0) * sin(c))];
    },
  };
}

function albers(lat0, lat1, lat2) {
  const n = (sin(lat1) + sin(lat2)) / 2;
  const c = cos(lat1) ** 2 + 2 * n * sin(lat1);
  const radius = (lat) => sqrt(c - 2 * n * sin(lat)) / n;
  return {
    forward: (lat, lon) => [radius(lat) * sin(n * lon), radius(lat0) - radius(lat) * cos(n * lon)],
    inverse(x, y) {
      const down = radius(lat0) - y;
      return [asin((c - (x * x + down * down) * n * n) / (2 * n)), atan2(x * n, down * n) / n];
    },
  };
}

function equalEarth() {
  const m = sqrt(3) / 2;
  const height = (t) => t * (1.340264 - 0.081106 * t ** 2 + 0.000893 * t ** 6 + 0.003796 * t ** 8);
  const slope = (t) => 1.340264 - 0.243318 * t ** 2 + 0.006251 * t ** 6 + 0.034164 * t ** 8;
  return {
    forward(lat, lon) {
      const t = asin(m * sin(lat));
      return [(lon * cos(t)) / (m * slope(t)), height(t)];
    },
    inverse(x, y) {
      let t = y;
      for (let step = 0; step < 6; step++) t -= (height(t) - y) / slope(t);
      const lon = (m * x * slope(t)) / cos(t);
      return Math.abs(lon) > PI ? [NaN, NaN] : [asin(sin(t) / m), lon];
    },
  };
}

// Places on the map are shares of its width and height, from the top left.
function makeProjection({ proj, lat_0, lon_0, lat_1, lat_2, radius, extent }) {
  const [left, right, bottom, top] = extent.map((km) => km / radius);
  const plain = {
    aea: () => albers(lat_0 * RAD, lat_1 * RAD, lat_2 * RAD),
    laea: () => azimuthal(lat_0 * RAD, (c) => 2 * sin(c / 2), (r) => 2 * asin(r / 2)),
    stere: () => azimuthal(lat_0 * RAD, (c) => 2 * Math.tan(c / 2), (r) => 2 * Math.atan(r / 2)),
    eqearth: equalEarth,
  }[proj]();
  return {
    aspect: (top - bottom) / (right - left),
    place(lat, lon) {
      const [x, y] = plain.forward(lat * RAD, turned(lon - lon_0) * RAD);
      return [(x - left) / (right - left), (top - y) / (top - bottom)];
    },
    position(across, down) {
      const [lat, lon] = plain.inverse(left + across * (right - left), top - down * (top - bottom));
      return [lat / RAD, lon / RAD + lon_0];
    },
  };
}

function turned(lon) {
  return ((((lon + 180) % 360) + 360) % 360) - 180;
}

function direction(lat, lon) {
  return [cos(lat * RAD) * cos(lon * RAD), cos(lat * RAD) * sin(lon * RAD), sin(lat * RAD)];
}

function angleBetween(a, b) {
  return 2 * asin(Math.min(1, hypot(a[0] - b[0], a[1] - b[1], a[2] - b[2]) / 2));
}

function greatCircle(start, end, count) {
  const [a, b] = [direction(...start), direction(...end)];
  const angle = angleBetween(a, b);
  const points = Array.from({ length: count }, (_, i) => {
    const share = i / (count - 1);
    const [x, y, z] = a.map((part, k) => part * sin((1 - share) * angle) + b[k] * sin(share * angle));
    return [atan2(z, hypot(x, y)) / RAD, atan2(y, x) / RAD];
  });
  return { points, angle };
}
