import { barX } from '@observablehq/plot';
import { h } from 'preact';
import { expect, test } from 'vitest';
import { Chart } from '../../src/lib/reports/chart.tsx';
import { renderDocument } from '../../src/lib/reports/document.tsx';

test("a chart keeps users' text as text, and brings no style of its own", () => {
  const name = '<script>"&amp;';
  const marks = [barX([{ name, value: 2 }], { x: 'value', y: 'name', title: 'name', fill: 'var(--accent)' })];
  const html = renderDocument({
    title: name,
    body: h(Chart, { label: name, options: { marks, style: 'color: red' } }),
  });
  expect(html).not.toContain('<script');
  expect(html).toContain('>&lt;script>&quot;&amp;amp;</text>');
  expect(html).toContain('aria-label="&lt;script>&quot;&amp;amp;"');
  expect(html).toMatch(/<svg[^>]* viewBox="0 0 640 \d+"/);
  expect(html).toContain('fill="var(--accent)"');
  expect(html.match(/<style| style=/g)).toEqual(['<style']);
});
