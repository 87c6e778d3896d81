/** The best Gini split of one node, from histograms. Nothing here allocates. */
import { type Binned, MISSING_BIN } from './bins.ts';

/** A sampled row is one word: its number, then four bits of weight, then its label. */
export const ROW_SHIFT = 5;

/** Features counted in one pass over the rows. */
export const BATCH = 4;

const SLOTS = 512;

/** For each feature of a batch, each bin's negative and positive weight. All zero between searches. */
const histogram = new Int32Array(BATCH * SLOTS);
const occupied = new Int32Array(256);
const marks = new Int32Array(8);

const tally = (offset: number, bin: number, word: number): void => {
  const slot = offset | (bin << 1) | (word & 1);
  histogram[slot] = (histogram[slot] + ((word >> 1) & 15)) | 0;
};

/** A node's rows, and the best split found so far. */
export class SplitSearch {
  private readonly cells: Uint8Array;
  private readonly rows: number;
  private readonly binCounts: Int32Array;
  private readonly words: Int32Array;
  private readonly minLeaf: number;
  private start = 0;
  private end = 0;
  private weight = 0;
  private positives = 0;
  /** The gain as a fraction, so that comparing needs no division. */
  private readonly gain = new Float64Array(2);

  /** -1 while no split gains anything. */
  feature = -1;
  /** The last bin on the left. */
  bin = 0;
  missing: 0 | 1 = 0;
  leftWeight = 0;
  leftPositives = 0;

  constructor({ cells, edges, labels }: Binned, words: Int32Array, minLeaf: number) {
    this.cells = cells;
    this.rows = labels.length;
    this.binCounts = Int32Array.from(edges, (column) => column.length + 1);
    this.words = words;
    this.minLeaf = minLeaf;
  }

  begin(start: number, end: number, weight: number, positives: number): void {
    this.start = start;
    this.end = end;
    this.weight = weight;
    this.positives = positives;
    this.feature = -1;
    this.gain[0] = 0;
    this.gain[1] = 1;
  }

  /** Tries `count` features, at most BATCH, from `features[first]` on. A tie goes to the split tried first. */
  tryFeatures(features: Int32Array, first: number, count: number): void {
    this.count(features, first, count);
    for (let i = 0; i < count; i++) {
      const feature = features[first + i];
      const few = 2 * (this.end - this.start) < this.binCounts[feature];
      this.scan(feature, i * SLOTS, few ? this.binsOfRows(feature) : this.binsOfHistogram(feature, i * SLOTS));
    }
  }

  /** Takes two rows a turn, and reads all their cells before any write, which would hold later reads back. */
  private count(features: Int32Array, first: number, count: number): void {
    const { cells, rows, words, end } = this;
    const shift = ROW_SHIFT | 0;
    const a = Math.imul(rows, features[first]);
    const b = Math.imul(rows, features[first + Math.min(1, count - 1)]);
    const c = Math.imul(rows, features[first + Math.min(2, count - 1)]);
    const d = Math.imul(rows, features[first + count - 1]);
    for (let i = this.start; i < end; i += 2) {
      const one = words[i];
      // An odd row out is paired with one of no weight.
      const two = i + 1 < end ? words[i + 1] : 0;
      const a1 = cells[((one >> shift) + a) | 0];
      const a2 = cells[((two >> shift) + a) | 0];
      const b1 = cells[((one >> shift) + b) | 0];
      const b2 = cells[((two >> shift) + b) | 0];
      const c1 = cells[((one >> shift) + c) | 0];
      const c2 = cells[((two >> shift) + c) | 0];
      const d1 = count < 4 ? 0 : cells[((one >> shift) + d) | 0];
      const d2 = count < 4 ? 0 : cells[((two >> shift) + d) | 0];
      tally(0, a1, one);
      tally(0, a2, two);
      if (count < 2) continue;
      tally(SLOTS, b1, one);
      tally(SLOTS, b2, two);
      if (count < 3) continue;
      tally(2 * SLOTS, c1, one);
      tally(2 * SLOTS, c2, two);
      if (count < 4) continue;
      tally(3 * SLOTS, d1, one);
      tally(3 * SLOTS, d2, two);
    }
  }

  /** Lists the bins that hold rows, missing aside, in `occupied`, and returns how many. */
  private binsOfHistogram(feature: number, offset: number): number {
    const bins = this.binCounts[feature];
    let found = 0;
    for (let bin = 0; bin < bins; bin++) {
      occupied[found] = bin;
      found += (0 - (histogram[offset + 2 * bin] | histogram[offset + 2 * bin + 1])) >>> 31;
    }
    return found;
  }

  /** The same, at a cost that follows the rows and not the bins. */
  private binsOfRows(feature: number): number {
    const { cells, words, end } = this;
    const column = Math.imul(feature, this.rows);
    for (let i = this.start; i < end; i++) {
      const bin = cells[((words[i] >> ROW_SHIFT) + column) | 0];
      marks[bin >> 5] |= 1 << bin;
    }
    let found = 0;
    for (let word = 0; word < 8; word++) {
      for (let bits = marks[word]; bits !== 0; bits &= (bits - 1) | 0) {
        occupied[found++] = 32 * word + 31 - Math.clz32(bits & (0 - bits));
      }
      marks[word] = 0;
    }
    return occupied[found - 1] === MISSING_BIN ? found - 1 : found;
  }

  /** Tries a threshold after each occupied bin, with missing cells on either side, and clears the histogram. */
  private scan(feature: number, offset: number, found: number): void {
    const missingSlot = offset + 2 * MISSING_BIN;
    const missingPositives = histogram[missingSlot + 1];
    const missingWeight = histogram[missingSlot] + missingPositives;
    histogram[missingSlot] = 0;
    histogram[missingSlot + 1] = 0;

    let weight = 0;
    let positives = 0;
    let best = -1;
    for (let i = 0; i < found; i++) {
      const slot = offset + 2 * occupied[i];
      const binPositives = histogram[slot + 1];
      positives = (positives + binPositives) | 0;
      weight = (weight + binPositives + histogram[slot]) | 0;
      histogram[slot] = 0;
      histogram[slot + 1] = 0;
      if (this.improves(weight, positives)) {
        best = i;
        this.missing = 1;
      }
      if (missingWeight > 0 && this.improves(weight + missingWeight, positives + missingPositives)) {
        best = i;
        this.missing = 0;
      }
    }
    if (best < 0) return;
    this.feature = feature;
    // Halfway across the empty bins; after the last bin, the split is of present from missing.
    this.bin = best + 1 < found ? (occupied[best] + occupied[best + 1] - 1) >> 1 : MISSING_BIN - 1;
    // Where training saw no missing cell, one follows the majority.
    if (missingWeight === 0) this.missing = 2 * this.leftWeight >= this.weight ? 0 : 1;
  }

  /** Within one node, the fall in Gini impurity is proportional to excess² / (left weight × right weight). */
  private improves(weight: number, positives: number): boolean {
    const { gain } = this;
    const rest = this.weight - weight;
    const excess = positives * this.weight - this.positives * weight;
    if (excess * excess * gain[1] <= gain[0] * weight * rest) return false;
    if (weight < this.minLeaf || rest < this.minLeaf) return false;
    gain[0] = excess * excess;
    gain[1] = weight * rest;
    this.leftWeight = weight;
    this.leftPositives = positives;
    return true;
  }
}
