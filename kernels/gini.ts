/** The best Gini split of one node, from histograms. */
import { binsOf, cells, MISSING_BIN, NO_SPLIT, splitOf, width } from './matrix';

/** A sampled row is one word: its number, then four bits of weight, then its label. */
export const ROW_SHIFT = 5;

/** Features counted in one pass over the rows. */
export const BATCH = 4;

/** A bin is two i32s, its weight and its positives, so that one 64-bit addition counts a row. */
const FEATURE_BYTES = 256 * 8;

/** All zero between searches. */
const histogram = memory.data(BATCH * FEATURE_BYTES, 16);
const occupied = memory.data(257);
const marks = memory.data(32, 8);
/** What a row adds to a bin, by its word's weight and label. */
const amounts = memory.data(32 * 8, 8);
for (let bits = 0; bits < 32; bits++) store<i64>(amounts + 8 * bits, i64(bits >> 1) * (1 + (i64(bits & 1) << 32)));

let start: usize = 0;
let end: usize = 0;
let weight = 0;
let positives = 0;
let minLeaf = 1;
/** The gain as a fraction, so that comparing needs no division. */
let gainTop: f64 = 0;
let gainBottom: f64 = 1;

export let best = NO_SPLIT;
export let leftWeight = 0;
export let leftPositives = 0;

export function beginSearch(from: usize, to: usize, nodeWeight: i32, nodePositives: i32, fewest: i32): void {
  start = from;
  end = to;
  weight = nodeWeight;
  positives = nodePositives;
  minLeaf = fewest;
  best = NO_SPLIT;
  gainTop = 0;
  gainBottom = 1;
}

/** Tries `count` features, at most BATCH, listed as i32s from `features` on. A tie goes to the split tried first. */
export function tryFeatures(features: usize, count: i32): void {
  // Each call is compiled with its constant, and so has no test of the count in its loop.
  if (count === 4) inline.always(tally(features, 4));
  else if (count === 3) inline.always(tally(features, 3));
  else if (count === 2) inline.always(tally(features, 2));
  else inline.always(tally(features, 1));
  for (let i = 0; i < count; i++) {
    const feature = load<i32>(features + (i << 2));
    const bins = histogram + i * FEATURE_BYTES;
    const few = i32(end - start) < binsOf(feature);
    scan(feature, bins, few ? binsOfRows(feature) : binsOfHistogram(bins, binsOf(feature)));
  }
}

function tally(features: usize, count: i32): void {
  const stride = width;
  const a = cells + load<i32>(features);
  const b = cells + load<i32>(features, 4);
  const c = cells + load<i32>(features, 8);
  const d = cells + load<i32>(features, 12);
  for (let at = start, to = end; at < to; at += 4) {
    const word = load<i32>(at);
    const row = (word >> ROW_SHIFT) * stride;
    const amount = load<i64>((word & 31) << 3, amounts);
    const first = usize(load<u8>(a + row)) << 3;
    const second = count > 1 ? usize(load<u8>(b + row)) << 3 : 0;
    const third = count > 2 ? usize(load<u8>(c + row)) << 3 : 0;
    const fourth = count > 3 ? usize(load<u8>(d + row)) << 3 : 0;
    store<i64>(first, load<i64>(first, histogram) + amount, histogram);
    if (count > 1) store<i64>(second, load<i64>(second, histogram + FEATURE_BYTES) + amount, histogram + FEATURE_BYTES);
    if (count > 2) {
      store<i64>(third, load<i64>(third, histogram + 2 * FEATURE_BYTES) + amount, histogram + 2 * FEATURE_BYTES);
    }
    if (count > 3) {
      store<i64>(fourth, load<i64>(fourth, histogram + 3 * FEATURE_BYTES) + amount, histogram + 3 * FEATURE_BYTES);
    }
  }
}

/** Lists the bins that hold rows, missing aside, in `occupied`, and returns how many. */
function binsOfHistogram(bins: usize, count: i32): i32 {
  let found = 0;
  for (let bin = 0; bin < count; bin++) {
    store<u8>(found, bin, occupied);
    found += -load<i32>(bins + (bin << 3)) >>> 31;
  }
  return found;
}

/** The same, at a cost that follows the rows and not the bins. */
function binsOfRows(feature: i32): i32 {
  for (let at = start; at < end; at += 4) {
    const bin = i32(load<u8>(cells + (load<i32>(at) >> ROW_SHIFT) * width + feature));
    const mark = (bin >> 6) << 3;
    store<i64>(mark, load<i64>(mark, marks) | (i64(1) << bin), marks);
  }
  let found = 0;
  for (let word = 0; word < 4; word++) {
    for (let bits = load<i64>(word << 3, marks); bits !== 0; bits &= bits - 1) {
      store<u8>(found++, (word << 6) + i32(ctz<i64>(bits)), occupied);
    }
    store<i64>(word << 3, 0, marks);
  }
  return load<u8>(found - 1, occupied) === MISSING_BIN ? found - 1 : found;
}

/** Tries a threshold after each occupied bin, with missing cells on either side, and clears the histogram. */
function scan(feature: i32, bins: usize, found: i32): void {
  const missing = load<i64>(bins, 8 * MISSING_BIN);
  store<i64>(bins, 0, 8 * MISSING_BIN);
  let left: i64 = 0;
  let place = -1;
  let side = 0;
  for (let i = 0; i < found; i++) {
    const at = bins + (usize(load<u8>(i, occupied)) << 3);
    left += load<i64>(at);
    store<i64>(at, 0);
    if (inline.always(improves(left))) {
      place = i;
      side = 1;
    }
    if (missing !== 0 && inline.always(improves(left + missing))) {
      place = i;
      side = 0;
    }
  }
  if (place < 0) return;
  // Halfway across the empty bins; after the last bin, the split is of present from missing.
  const halfway = (i32(load<u8>(place, occupied)) + i32(load<u8>(place + 1, occupied)) - 1) >> 1;
  // Where training saw no missing cell, one follows the majority.
  if (missing === 0) side = 2 * leftWeight >= weight ? 0 : 1;
  best = splitOf(feature, side, place + 1 < found ? halfway : MISSING_BIN - 1);
}

/** Within one node, the fall in Gini impurity is proportional to excess² / (left weight × right weight). */
function improves(left: i64): bool {
  const own = i32(left);
  const rest = weight - own;
  const excess = f64((left >> 32) * weight - i64(positives) * own);
  const bottom = f64(i64(own) * rest);
  if (excess * excess * gainBottom <= gainTop * bottom || own < minLeaf || rest < minLeaf) return false;
  gainTop = excess * excess;
  gainBottom = bottom;
  leftWeight = own;
  leftPositives = i32(left >> 32);
  return true;
}
