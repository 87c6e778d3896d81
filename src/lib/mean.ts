/** NaN when there are no values. */
export function mean(values: ArrayLike<number>): number {
  let sum = 0;
  for (let at = 0; at < values.length; at++) sum += values[at];
  return sum / values.length;
}

export function meanOfKnown(values: (number | null)[]): number {
  return mean(values.filter((value) => value !== null));
}
