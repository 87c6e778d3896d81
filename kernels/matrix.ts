/** The binned training rows, which both growers read. JavaScript lays out the memory, and passes addresses. */

export const MISSING_BIN = 255;

export let rows = 0;
export let width = 0;
/** A byte a cell, twice: row by row, where a scattered row costs one cache line, and column by column. */
export let cells: usize = 0;
export let columns: usize = 0;
/** A byte a row. */
export let labels: usize = 0;
/** An i32 a feature: its bins, missing aside. */
export let binCounts: usize = 0;

export function setMatrix(rowCount: i32, features: i32, columnsAt: usize, labelsAt: usize, binCountsAt: usize): void {
  rows = rowCount;
  width = features;
  columns = columnsAt;
  labels = labelsAt;
  binCounts = binCountsAt;
}

export function transposeTo(cellsAt: usize): void {
  cells = cellsAt;
  for (let row = 0, at = cellsAt; row < rows; row++) {
    for (let feature = 0; feature < width; feature++) store<u8>(at++, load<u8>(columns + feature * rows + row));
  }
}

/** Makes `cells` another copy of some rows. */
export function useCells(cellsAt: usize): void {
  cells = cellsAt;
}

export function binsOf(feature: i32): i32 {
  return load<i32>(binCounts + (feature << 2));
}

/**
 * Deals the words from `start` up to `end` to both ends of the same range, `shift` bytes on, with no branch, and
 * returns where the two sides meet. A word's row number lies above its lowest `rowShift` bits.
 */
export function partition(start: usize, end: usize, shift: isize, rowShift: i32, split: i32, byColumn: bool): usize {
  const column = byColumn ? columns + featureOf(split) * rows : cells + featureOf(split);
  const stride = byColumn ? 1 : width;
  // Adding one wraps the missing bin round from last to first.
  const wrap = 1 - ((split >> 8) & 1);
  const last = (split & 255) + wrap;
  let low = start + shift;
  let high = end + shift - 4;
  for (let at = start; at < end; at += 4) {
    const word = load<i32>(at);
    const right = ((last - ((load<u8>(column + (word >> rowShift) * stride) + wrap) & 255)) >> 31) << 2;
    store<i32>(low, word);
    store<i32>(high, word);
    low += 4 + right;
    high += right;
  }
  return low;
}

export const NO_SPLIT = -1;

/** A split in one word: its feature, the side that missing cells take, and the last bin on the left. */
export function splitOf(feature: i32, missing: i32, bin: i32): i32 {
  return (feature << 9) | (missing << 8) | bin;
}

export function featureOf(split: i32): i32 {
  return split >> 9;
}
