import { Hono } from 'hono';
import page from '../../examples/index.html?raw';
import cream from '../../examples/mug-cream.svg?raw';
import rust from '../../examples/mug-rust.svg?raw';
import { describe } from '../http/route.ts';

// Without its list, the tag runs whichever experiments have this page, and so those that the editor makes.
const FILES: [name: string, type: string, body: string][] = [
  [
    'index.html',
    'text/html; charset=utf-8',
    page.replace('http://localhost:5000', '').replace(' data-experiments="hero"', ''),
  ],
  ['mug-cream.svg', 'image/svg+xml', cream],
  ['mug-rust.svg', 'image/svg+xml', rust],
];

/** The example shop, under `/example/`. */
export function exampleRoutes(): Hono {
  const app = new Hono();
  const declaration = describe({ name: 'example', access: 'public', internal: true });
  for (const [name, type, body] of FILES)
    app.get(`/example/${name}`, declaration, (c) => c.body(body, 200, { 'Content-Type': type }));
  return app;
}
