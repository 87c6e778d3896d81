export { score } from './score.ts';
export { train } from './train.ts';
