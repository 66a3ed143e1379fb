// Where the sun is, from the Astronomical Almanac's short formulas.

const RADIANS = Math.PI / 180;
// The study year.
export const dateOf = (day) => new Date(Date.UTC(2023, 0, 1 + day));

/** East, north and up, on a day of the year from 0, at an hour of local standard time. */
export function sunDirection({ latitude, longitude }, utcOffset, day, hour) {
  const days = (dateOf(day) - Date.UTC(2000, 0, 1, 12)) / 864e5 + (hour - utcOffset) / 24;
  const anomaly = (357.528 + 0.9856003 * days) * RADIANS;
  const ecliptic = (280.46 + 0.9856474 * days + 1.915 * Math.sin(anomaly) + 0.02 * Math.sin(2 * anomaly)) * RADIANS;
  const obliquity = 23.436 * RADIANS;
  const declination = Math.asin(Math.sin(obliquity) * Math.sin(ecliptic));
  const ascension = Math.atan2(Math.cos(obliquity) * Math.sin(ecliptic), Math.cos(ecliptic));
  const hourAngle = (280.46061837 + 360.98564736629 * days + longitude) * RADIANS - ascension;
  const [phi, meridian] = [latitude * RADIANS, Math.cos(declination) * Math.cos(hourAngle)];
  return [
    -Math.cos(declination) * Math.sin(hourAngle),
    Math.cos(phi) * Math.sin(declination) - Math.sin(phi) * meridian,
    Math.sin(phi) * Math.sin(declination) + Math.cos(phi) * meridian,
  ];
}

export function describeSun([east, north, up]) {
  if (up <= 0) return "The sun is down";
  const bearing = (Math.atan2(east, north) / RADIANS + 360) % 360;
  return `Sun ${Math.round(Math.asin(up) / RADIANS)}° high, bearing ${Math.round(bearing)}°`;
}
