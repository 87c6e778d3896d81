import { type PlotOptions, plot } from '@observablehq/plot';
import { parseHTML } from 'linkedom';
import { type ComponentChild, h, type VNode } from 'preact';

export interface ChartProps {
  /** What a screen reader says in place of the picture. */
  label: string;
  /** Without a title, caption or legend, which Plot would draw as styled HTML. Colours may be CSS variables. */
  options: PlotOptions;
}

const { document } = parseHTML('<!doctype html><html></html>');

/** A plot as inline SVG. It has no styles of its own, so a policy that names the page's style by hash allows it. */
export function Chart({ label, options }: ChartProps): VNode {
  const svg = plot({ ...options, document, figure: false, style: undefined });
  return (
    <svg {...attributesOf(svg)} class="chart" font-size="12" role="img" aria-label={label}>
      {childrenOf(svg)}
    </svg>
  );
}

/** Plot names its groups with ARIA attributes, which are not allowed on elements that have no role. */
function attributesOf({ attributes }: Element): Record<string, string> {
  const kept = [...attributes].filter(({ name }) => name !== 'style' && !name.startsWith('aria-'));
  return Object.fromEntries(kept.map(({ name, value }) => [name, value]));
}

/** Made again as elements, so that a chart's text is escaped by the same code as the rest of the page. */
function childrenOf(parent: Element): ComponentChild[] {
  return [...parent.childNodes].map((node) => {
    if (!isElement(node)) return node.textContent;
    return node.localName === 'style' ? null : h(node.localName, attributesOf(node), childrenOf(node));
  });
}

function isElement(node: Node): node is Element {
  return node.nodeType === node.ELEMENT_NODE;
}
