import { build } from 'esbuild';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { type Change, compileChanges } from '../../src/experiments/changes/compile.ts';
import { hasChromium, openPage } from '../support/browser.ts';

const BODY =
  '<main class="a"><h1 style="color:green">One <i class="a b">two</i></h1><ul title="t"><li>x</li><li class="b">y<b>z</b></li></ul><p></p><button>Go<input></button></main>';

const selector = fc.constantFrom(
  ...[
    'css:h1',
    'css:.a',
    'css:li:first-child',
    'css:li + li',
    'css:main > *',
    'css:.ours',
    'css:[title]',
    'css:p:empty',
  ],
  ...['(//*[text()="x"])[1]', '//li[last()]', '//h1/text()', '//main//*[not(@class)]', '//ul/@title', '//b/..'],
);
const effect = fc.constantFrom<[string, string | null]>(
  ['textContent', 'ours'],
  ['textContent', ''],
  ['innerHTML', '<li class="a">ours</li> too'],
  ['class', 'a ours'],
  ['class.ours', ''],
  ['class.b', null],
  ['title', 'ours'],
  ['lang', 'ours'],
  ['style', 'top: 1px'],
  ['style.color', 'red'],
  ...['before', 'after', 'first', 'last'].map((place): [string, string] => [`insert.${place}`, '<li class="a">x</li>']),
);
const changes = fc.array(fc.tuple(selector, effect), { maxLength: 5 }).map((all) =>
  compileChanges(
    all.map(([each, rest]): Change => [each, ...rest]),
    'e',
  ),
);
const edit = fc.tuple(
  fc.constantFrom('append', 'prepend', 'remove', 'move', 'text', 'data', 'toggle', 'attribute', 'style'),
  fc.nat(30),
  fc.nat(30),
);
const steps = fc.array(
  fc.oneof(fc.record({ changes }), fc.record({ edit }), fc.record({ edit, isHurried: fc.constant(true) })),
  {
    minLength: 5,
    maxLength: 25,
  },
);

/** Makes the same edits in the page and in a copy that no change touches, by references to nodes, as frameworks do. */
async function play([body, steps]: [string, any[]]) {
  const { show, select, reconcile } = (window as any).engine;
  const plain = document.implementation.createHTMLDocument();
  const sides = [document, plain].map((side) => {
    side.body.innerHTML = body;
    const elements = [...side.body.querySelectorAll<HTMLElement>('*')];
    return {
      side,
      elements,
      texts: elements.flatMap((each) => [...each.childNodes].filter((node) => node.nodeType === 3)),
    };
  });
  const misses: string[] = [];
  let inForce: string[][] = [];
  for (const [count, { changes, edit = [], isHurried }] of steps.entries()) {
    const [kind, first, second] = edit;
    inForce = changes ?? inForce;
    if (changes) show(changes);
    for (const { side, elements, texts } of changes ? [] : sides) {
      const [node, other] = [first, second].map((index) => elements[index % elements.length]);
      if (kind === 'append' || kind === 'prepend') {
        elements.push(Object.assign(side.createElement('li'), { textContent: 'x' }));
        node[kind as 'append'](elements.at(-1) as Node);
      } else if (kind === 'remove' && node !== elements[0]) node.remove();
      else if (kind === 'move' && !node.contains(other)) other.append(node);
      else if (kind === 'text') node.textContent = `text ${count}`;
      else if (kind === 'data') texts[first % texts.length].nodeValue = `data ${count}`;
      else if (kind === 'toggle') node.classList.toggle(`page-${second % 2}`);
      else if (kind === 'attribute') node.title = `title ${count}`;
      else if (kind === 'style')
        node.style.setProperty(second % 2 ? 'color' : 'left', second % 2 ? 'blue' : `${count}px`);
    }
    if (isHurried) continue;
    reconcile();
    for (const [each] of inForce) {
      const found = each.startsWith('css:') ? [...plain.querySelectorAll(each.slice(4))] : [];
      const iterator = each.startsWith('css:') ? undefined : plain.evaluate(each, plain);
      for (let node = iterator?.iterateNext(); node; node = iterator?.iterateNext()) found.push(node as Element);
      const placesIn = (side: number, nodes: any[]) =>
        nodes
          .map((node) => sides[side].elements.indexOf(node))
          .sort()
          .join();
      if (placesIn(0, select(each)) !== placesIn(1, found)) misses.push(`${each} at step ${count}`);
    }
  }
  show([]);
  // The order of an element's classes and declarations means nothing.
  const [changed, alone] = sides.map(({ side }) =>
    (function describeNode(node: any): unknown {
      if (!node.attributes) return node.data;
      const attributes = [...node.attributes].map(
        ({ name, value }) =>
          `${name}=${name === 'class' ? [...node.classList].sort() : name === 'style' ? node.style.cssText.split(/; ?/).sort() : value}`,
      );
      return [node.localName, attributes.sort(), ...[...node.childNodes].map(describeNode)];
    })(side.body),
  );
  return { changed, alone, misses };
}

describe.skipIf(!hasChromium)('undoing', () => {
  test("among the page's own edits, selectors find what they would have, and undoing leaves what would have been", async () => {
    const { outputFiles } = await build({
      entryPoints: ['browser-script/engine/engine.ts'],
      ...{ bundle: true, write: false, globalName: 'engine' },
    });
    const page = await openPage();
    await page.addScriptTag({ content: outputFiles[0].text });
    await fc.assert(
      fc.asyncProperty(steps, async (each) => {
        const { changed, alone, misses } = await page.evaluate(play, [BODY, each] as [string, any[]]);
        expect([misses, JSON.stringify(changed)]).toEqual([[], JSON.stringify(alone)]);
      }),
      { seed: 15, numRuns: 600 },
    );
    expect(page.problems).toEqual([]);
  });
});
