/** What every page and report shares. Each text colour has a contrast of 4.5 or more on its backgrounds. */
export const STYLE = `
:root {
  --ink: #1b2733; --muted: #55626f; --line: #d9e0e6; --paper: #fff; --wash: #f4f7f9;
  --accent: #0b6380; --accent-wash: #e6f2f6; --second: #a8550a;
  --high: #a52a22; --high-wash: #fcebe9; --moderate: #7d5200; --moderate-wash: #fdf3dc;
  --low: #22633f; --low-wash: #e7f4ec;
  color-scheme: light;
}
*, *::before, *::after { box-sizing: border-box; }
body {
  margin: 0; color: var(--ink); background: var(--wash);
  font: 16px/1.5 system-ui, -apple-system, "Segoe UI", Roboto, "Helvetica Neue", Arial, sans-serif;
}
main { max-width: 72rem; margin: 0 auto; padding: 1.5rem; }
h1, h2, h3 { margin: 0 0 .5rem; line-height: 1.25; font-weight: 650; overflow-wrap: anywhere; }
h1 { font-size: 1.75rem; }
h2 { font-size: 1.25rem; }
h3 { font-size: 1rem; }
p, ul, ol, dl { margin: 0 0 .75rem; }
a { color: var(--accent); text-underline-offset: .15em; }
:focus-visible { outline: 3px solid var(--accent); outline-offset: 2px; }
code { font: .875em ui-monospace, "SF Mono", Menlo, Consolas, monospace; overflow-wrap: anywhere; }
.muted, figcaption, caption, dt { color: var(--muted); }
.card { margin: 0 0 1rem; padding: 1.25rem 1.5rem; background: var(--paper); border: 1px solid var(--line); border-radius: 8px; }
.card > :last-child { margin-bottom: 0; }
.columns { display: grid; grid-template-columns: repeat(auto-fit, minmax(min(19rem, 100%), 1fr)); gap: 1rem 2rem; }
.columns > * { min-width: 0; }
.notice { padding: .6rem .9rem; background: var(--moderate-wash); border-left: 4px solid var(--moderate); border-radius: 4px; }
.badge { display: inline-block; padding: 0 .55rem; border-radius: 1rem; font-size: .8125rem; font-weight: 600; white-space: nowrap; color: var(--accent); background: var(--accent-wash); }
.badge.high { color: var(--high); background: var(--high-wash); }
.badge.moderate { color: var(--moderate); background: var(--moderate-wash); }
.badge.low { color: var(--low); background: var(--low-wash); }
.facts { display: grid; grid-template-columns: max-content minmax(0, 1fr); gap: .3rem 1.5rem; }
.facts dd { margin: 0; overflow-wrap: anywhere; }
table { width: 100%; margin: 0 0 .75rem; border-collapse: collapse; font-size: .9375rem; font-variant-numeric: tabular-nums; }
caption { padding-bottom: .4rem; text-align: left; font-size: .875rem; }
th, td { padding: .4rem .6rem; border-bottom: 1px solid var(--line); text-align: left; vertical-align: top; }
thead th { color: var(--muted); border-bottom-width: 2px; font-size: .8125rem; font-weight: 600; vertical-align: bottom; }
tbody th { font-weight: inherit; }
.number { text-align: right; white-space: nowrap; }
figure { margin: 0; }
figcaption { font-size: .875rem; }
.chart { display: block; max-width: 100%; height: auto; overflow: visible; font-family: inherit; }
.visually-hidden { position: absolute; width: 1px; height: 1px; overflow: hidden; clip-path: inset(50%); white-space: nowrap; }
@page { margin: 15mm; }
@media print {
  html { font-size: 13px; print-color-adjust: exact; }
  body { font-size: 1rem; background: none; }
  main { max-width: none; padding: 0; }
  .card { padding: .75rem 0; border: 0; border-top: 1px solid var(--line); border-radius: 0; }
  h1, h2, h3, caption { break-after: avoid; }
  figure, tr, .notice { break-inside: avoid; }
  a { color: inherit; text-decoration: none; }
  .screen-only { display: none; }
}
`;
