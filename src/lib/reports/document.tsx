import type { ComponentChildren } from 'preact';
import { renderToString } from 'preact-render-to-string';
import { STYLE } from './style.ts';

export interface Page {
  title: string;
  /** Our own CSS, never a user's text. It follows the shared style. */
  style?: string;
  body: ComponentChildren;
}

/** A whole HTML file that needs no other. */
export function renderDocument({ title, style = '', body }: Page): string {
  return `<!doctype html>${renderToString(
    <html lang="en">
      <head>
        <meta charset="utf-8" />
        <meta name="viewport" content="width=device-width, initial-scale=1" />
        <title>{title}</title>
        <style dangerouslySetInnerHTML={{ __html: STYLE + style }} />
      </head>
      <body>{body}</body>
    </html>,
  )}`;
}
