// The map's plane: Mercator's projection in degrees of longitude, with y downwards.

const RADIANS = Math.PI / 180;
const METRES_PER_DEGREE = 111_320;
const SMALLEST_EXTENT = 0.002;

/** Projects a GeoJSON document. A shape has its `properties`, and `parts` that are lists of points. */
export function shapesOf({ features }) {
  const partsOf = ({ type, coordinates }) =>
    ({ Point: [[coordinates]], LineString: [coordinates] })[type] ?? coordinates;
  // Longitudes are counted from the first, so that a fleet across the date line stays in one piece.
  const first = features.length ? partsOf(features[0].geometry)[0][0][0] : 0;
  const project = ([longitude, latitude]) => [
    first + ((longitude - first + 540) % 360) - 180,
    -Math.asinh(Math.tan(latitude * RADIANS)) / RADIANS,
  ];
  return features.map(({ geometry, properties }) => ({
    ...properties,
    parts: partsOf(geometry).map((part) => part.map(project)),
  }));
}

/** A view has the point at its centre, and its `scale` in pixels a degree. This one holds all the shapes. */
export function viewOf(shapes, width, height, margin) {
  let [left, top, right, bottom] = [Infinity, Infinity, -Infinity, -Infinity];
  for (const [x, y] of shapes.flatMap((shape) => shape.parts.flat())) {
    [left, top, right, bottom] = [Math.min(left, x), Math.min(top, y), Math.max(right, x), Math.max(bottom, y)];
  }
  const fit = (room, extent) => Math.max(room - 2 * margin, 1) / Math.max(extent, SMALLEST_EXTENT);
  const scale = Math.min(fit(width, right - left), fit(height, bottom - top));
  return { x: (left + right) / 2, y: (top + bottom) / 2, scale };
}

export const metresPerPixel = ({ y, scale }) => METRES_PER_DEGREE / Math.cosh(y * RADIANS) / scale;

export const overlap = ([x, y, width, height], [left, top, wide, high]) =>
  x < left + wide && left < x + width && y < top + high && top < y + height;

/** From a point to the nearest of these lists of points, each joined by straight pieces. */
export function distanceTo(parts, [x, y]) {
  let least = Infinity;
  for (const part of parts) {
    part.forEach(([endX, endY], index) => {
      const [startX, startY] = part[Math.max(index - 1, 0)];
      const [runX, runY] = [endX - startX, endY - startY];
      const share = ((x - startX) * runX + (y - startY) * runY) / (runX ** 2 + runY ** 2) || 0;
      const along = Math.min(Math.max(share, 0), 1);
      least = Math.min(least, (startX + along * runX - x) ** 2 + (startY + along * runY - y) ** 2);
    });
  }
  return Math.sqrt(least);
}
