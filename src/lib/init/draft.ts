/** A spec in the making, with a comment on each guess. */
import { Document, isMap, isScalar, visit } from 'yaml';

export interface Draft {
  /** What the data was recognised as. */
  layout: string;
  title: string;
  task: Record<string, unknown>;
  /** By the path of the key that they explain, such as `task.label`. */
  notes: Record<string, string[]>;
}

const LINE_WIDTH = 100;
const LETTERS_SHOWN = 60;

export function note(draft: Draft, path: string, text: string): void {
  draft.notes[path] = [...(draft.notes[path] ?? []), text];
}

/** Sets a key of the task. */
export function guess(draft: Draft, key: string, value: unknown, why: string): void {
  draft.task[key] = value;
  note(draft, `task.${key}`, why);
}

/** Adds names to a list of the task, if there are any. */
export function guessList(draft: Draft, key: string, names: string[], why: string): void {
  const listed = draft.task[key];
  if (names.length > 0) guess(draft, key, [...(Array.isArray(listed) ? listed : []), ...names], why);
}

/** Users' text, for a comment. */
export function quoted(...texts: string[]): string {
  return texts.map((text) => JSON.stringify(text.slice(0, LETTERS_SHOWN))).join(', ');
}

/** No character of the text can end the comment, for any YAML reader. */
function comment(texts: string[]): string {
  const words = new RegExp(`\\S.{0,${LINE_WIDTH}}(?= |$)|\\S+`, 'g');
  const lines = texts.flatMap((text) => text.replace(/[\p{C}\p{Zl}\p{Zp}]/gu, ' ').match(words) ?? []);
  return lines.map((line) => ` ${line}`).join('\n');
}

export function specText(spec: object, notes: Draft['notes'], heading: string[]): string {
  const document = new Document(spec, { aliasDuplicateObjects: false });
  document.commentBefore = comment(heading);
  visit(document, {
    Seq(_key, list) {
      list.flow = true;
    },
  });
  for (const [path, texts] of Object.entries(notes)) {
    const keys = path.split('.');
    const parent = document.getIn(keys.slice(0, -1), true);
    const key = isMap(parent) && parent.items.find((pair) => isScalar(pair.key) && pair.key.value === keys.at(-1))?.key;
    if (isScalar(key)) key.commentBefore = comment(texts);
  }
  return document.toString({ lineWidth: 120, blockQuote: false, flowCollectionPadding: false }).trimEnd();
}
