/** The WebAssembly of kernels/, with one binned matrix in its memory. */
import { InputError } from '../../errors.ts';
import { type Binned, thresholdOf } from './bins.ts';
import { KERNELS } from './kernels.built.ts';
import type { Tree } from './tree.ts';

/** A number that is `At` is an address in the kernel's memory. */
interface Calls {
  memory: { buffer: ArrayBuffer; grow(pages: number): void };
  firstFreeByte(): number;
  setMatrix(rows: number, features: number, cellsAt: number, labelsAt: number, binCountsAt: number): void;
  setColumn(feature: number, sourceAt: number): void;
  setForest(maxDepth: number, minLeaf: number, featuresPerSplit: number, wordsAt: number, featuresAt: number): void;
  growForestTree(sampleSeed: number, rootSeed: number, nodesAt: number): number;
  setBoostingRules(maxDepth: number, minLeaf: number, learningRate: number, l2: number, maxStep: number): void;
  startBoosting(intercept: number, oddsAt: number, sumsAt: number, wordsAt: number): void;
  bytesOfHistogram(features: number): number;
  growBoostedTree(featuresAt: number, features: number, histogramsAt: number, nodesAt: number): number;
}

/** TypeScript declares this only with the browser's globals. */
declare const WebAssembly: {
  Module: new (bytes: Uint8Array) => object;
  Instance: new (module: object) => { exports: Calls };
};

const PAGE_BYTES = 1 << 16;
const MAX_BYTES = 2 ** 32 - PAGE_BYTES;
const NODE_BYTES = 24;

let compiled: object | undefined;

/** The kernel's features are the matrix's varying columns, numbered from 0. */
export class Kernel {
  readonly calls: Calls;
  private readonly binned: Binned;
  private readonly nodesAt: number;
  private end: number;

  constructor(binned: Binned, maxDepth: number) {
    const { labels, cells, edges, varying } = binned;
    const rows = labels.length;
    compiled ??= new WebAssembly.Module(Buffer.from(KERNELS, 'base64'));
    this.calls = new WebAssembly.Instance(compiled).exports;
    this.binned = binned;
    this.end = this.calls.firstFreeByte();
    this.nodesAt = this.reserve(NODE_BYTES * 2 * Math.min(2 ** maxDepth, rows));

    const [cellsAt, labelsAt, binCountsAt] = [rows * varying.length, rows, 4 * varying.length].map((bytes) =>
      this.reserve(bytes),
    );
    this.calls.setMatrix(rows, varying.length, cellsAt, labelsAt, binCountsAt);
    // Each column passes through the labels' place.
    for (const [feature, column] of varying.entries()) {
      this.write(labelsAt, cells.subarray(column * rows, (column + 1) * rows));
      this.calls.setColumn(feature, labelsAt);
    }
    this.write(labelsAt, labels);
    this.write(
      binCountsAt,
      varying.map((column) => edges[column].length + 1),
    );
  }

  /** Returns the address of that many zeroed bytes, with some to spare after them. */
  reserve(bytes: number): number {
    const start = 64 * Math.ceil(this.end / 64);
    this.end = start + bytes + 16;
    if (this.end > MAX_BYTES) {
      throw new InputError('Growing these trees needs over 4 GB. Set balance: none, or keep fewer rows or features.');
    }
    const { memory } = this.calls;
    memory.grow(Math.max(0, Math.ceil((this.end - memory.buffer.byteLength) / PAGE_BYTES)));
    return start;
  }

  write(at: number, { buffer, byteOffset, byteLength }: Uint8Array | Int32Array): void {
    new Uint8Array(this.calls.memory.buffer).set(new Uint8Array(buffer, byteOffset, byteLength), at);
  }

  /** `grow` writes a tree at the address that it is given, and returns how many nodes it has. */
  tree(grow: (nodesAt: number) => number): Tree {
    const { edges, varying } = this.binned;
    const count = grow(this.nodesAt);
    const words = new Int32Array(this.calls.memory.buffer, this.nodesAt, 6 * count);
    const values = new Float64Array(this.calls.memory.buffer, this.nodesAt, 3 * count);
    const tree: Tree = {
      feature: new Array(count),
      threshold: new Array(count),
      missing: new Array(count),
      left: new Array(count),
      value: new Array(count),
      cover: new Array(count),
    };
    for (let node = 0; node < count; node++) {
      const split = words[6 * node];
      const column = split < 0 ? -1 : varying[split >> 9];
      tree.feature[node] = column;
      tree.threshold[node] = split < 0 ? 0 : thresholdOf(edges[column], split & 255);
      tree.missing[node] = split > 0 && split & 256 ? 1 : 0;
      tree.left[node] = words[6 * node + 1];
      tree.cover[node] = words[6 * node + 2];
      tree.value[node] = values[3 * node + 2] + 0;
    }
    return tree;
  }
}
