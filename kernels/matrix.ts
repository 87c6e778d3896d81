/** The binned training rows, which both growers read. JavaScript lays out the memory, and passes addresses. */

export const MISSING_BIN = 255;

export let rows = 0;
export let width = 0;
/** A byte a cell, row by row: deep in a tree a node's rows are scattered, and each then costs one cache line. */
export let cells: usize = 0;
/** A byte a row. */
export let labels: usize = 0;
/** An i32 a feature: its bins, missing aside. */
export let binCounts: usize = 0;

export function setMatrix(rowCount: i32, features: i32, cellsAt: usize, labelsAt: usize, binCountsAt: usize): void {
  rows = rowCount;
  width = features;
  cells = cellsAt;
  labels = labelsAt;
  binCounts = binCountsAt;
}

/** Copies one feature's bins, given row after row, into the matrix. */
export function setColumn(feature: i32, source: usize): void {
  for (let row = 0; row < rows; row++) store<u8>(cells + row * width + feature, load<u8>(source + row));
}

export function binsOf(feature: i32): i32 {
  return load<i32>(binCounts + (feature << 2));
}

/**
 * Deals the words from `start` up to `end` to both ends of the same range, `shift` bytes on, with no branch, and
 * returns where the two sides meet. A word's row number lies above its lowest `rowShift` bits.
 */
export function partition(start: usize, end: usize, shift: isize, rowShift: i32, split: i32): usize {
  const column = cells + featureOf(split);
  const stride = width;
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
