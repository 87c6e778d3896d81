/** The pieces that the report's sections are built from, and their style. */
import type { PlotOptions } from '@observablehq/plot';
import type { ComponentChildren, VNode } from 'preact';
import { Chart } from '../chart.tsx';

export const REPORT_STYLE = `
main { max-width: 62rem; }
main > header { margin: .5rem 0 1.25rem; }
main > header h1 { margin-bottom: .25rem; }
.eyebrow { margin: 0; color: var(--accent); font-size: .875rem; font-weight: 600; }
.card > h3, .card > .columns { margin-top: 1.25rem; }
.columns { row-gap: 1.5rem; margin-bottom: 1rem; }
.verdict { margin-bottom: 1rem; padding-left: 1rem; border-left: 4px solid var(--accent); font-size: 1.375rem; font-weight: 600; line-height: 1.3; text-wrap: pretty; }
.tiles { display: grid; grid-template-columns: repeat(auto-fit, minmax(9rem, 1fr)); gap: .75rem; margin: 1rem 0; }
.tiles div { padding: .7rem .9rem; background: var(--wash); border-radius: 6px; }
.tiles dt, .tiles dd + dd { color: var(--muted); font-size: .8125rem; }
.tiles dd { margin: 0; }
.tiles dt + dd { font-size: 1.6rem; font-weight: 650; line-height: 1.3; }
.legend { display: flex; flex-wrap: wrap; gap: 0 1.1rem; margin: 0 0 .25rem; padding: 0; list-style: none; font-size: .8125rem; }
.legend li::before { content: ""; display: inline-block; width: 1.3rem; margin-right: .4rem; vertical-align: middle; border-top: 2px solid var(--accent); }
.legend .second::before { border-top: 2px dashed var(--second); }
.legend .guide::before { border-top: 2px dotted var(--muted); }
.legend .point::before { width: 0; border: 5px solid var(--ink); border-radius: 50%; }
figure h3 { margin-bottom: .2rem; }
figcaption { margin-top: .4rem; }
.total, .chosen, .grouping th { font-weight: 650; }
.chosen, .grouping { background: var(--accent-wash); }
.grouping { break-after: avoid; }
.less th { padding-left: 1.5rem; }
.card > p.muted { font-size: .875rem; }
li + li { margin-top: .25rem; }
.legend li { margin: 0; }
.links a { display: inline-block; margin: 0 1.25rem .5rem 0; }
.scorecard { columns: 2 19rem; column-gap: 2rem; }
.scorecard table { break-inside: avoid; }
.scorecard thead th:first-child { color: var(--ink); font-size: inherit; }
.scorecard th { overflow-wrap: anywhere; }
.scorecard th, .scorecard td { padding-block: .2rem; }
.blank { display: inline-block; width: 3rem; border-bottom: 1px solid var(--ink); }
.risks { columns: 5.5rem; column-gap: 1.25rem; column-rule: 1px solid var(--muted); font-size: .875rem; font-variant-numeric: tabular-nums; }
.risks div { display: flex; justify-content: space-between; padding: 0 .25rem; border-bottom: 1px solid var(--line); break-inside: avoid; }
.risks dd { margin: 0; }
.flagged { font-weight: 700; background: var(--high-wash); }
@media print {
  .columns { grid-template-columns: 1fr 1fr; }
  .whole { break-inside: avoid; }
  p:has(+ table) { break-after: avoid; }
  .tiles div { padding: .5rem .6rem; }
  th, td { padding: .25rem .5rem; }
}
`;

/** A `long` section may break across printed pages. */
export function Section(props: { title: string; long?: boolean; children: ComponentChildren }): VNode {
  return (
    <section class={props.long ? 'card' : 'card whole'}>
      <h2>{props.title}</h2>
      {props.children}
    </section>
  );
}

interface FigureProps {
  title: string;
  /** The picture in words. */
  label: string;
  options: PlotOptions;
  legend?: Partial<Record<'first' | 'second' | 'guide' | 'point', string>>;
  children: ComponentChildren;
}

export function Figure({ title, label, options, legend, children }: FigureProps): VNode {
  const keys = Object.entries(legend ?? {}).filter(([, name]) => name);
  return (
    <figure>
      <h3>{title}</h3>
      {legend && (
        <ul class="legend">
          {keys.map(([line, name]) => (
            <li class={line}>{name}</li>
          ))}
        </ul>
      )}
      <Chart label={label} options={options} />
      <figcaption>{children}</figcaption>
    </figure>
  );
}

/** The first column names the row, and the others hold numbers. */
export function Head({ names: [first, ...rest] }: { names: string[] }): VNode {
  return (
    <thead>
      <tr>
        <th scope="col">{first}</th>
        {rest.map((name) => (
          <th scope="col" class="number">
            {name}
          </th>
        ))}
      </tr>
    </thead>
  );
}

export function Row({ cells: [first, ...rest], kind }: { cells: ComponentChildren[]; kind?: string }): VNode {
  return (
    <tr class={kind}>
      <th scope="row">{first}</th>
      {rest.map((cell) => (
        <td class="number">{cell}</td>
      ))}
    </tr>
  );
}

/** Each tile is a name, a value and a note. */
export function Tiles({ tiles }: { tiles: ComponentChildren[][] }): VNode {
  return (
    <dl class="tiles">
      {tiles.map(([name, value, note]) => (
        <div>
          <dt>{name}</dt>
          <dd>{value}</dd>
          <dd>{note}</dd>
        </div>
      ))}
    </dl>
  );
}
