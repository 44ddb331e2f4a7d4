import { describe, expect, test } from 'vitest';
import { isStable } from '../../editor/selectors/names.ts';
import { bundle } from '../browser/frameworks.ts';
import { hasChromium, openPage } from '../support/browser.ts';
import { type Site, serve, template } from './studio.ts';

const TOOLS = `import { reconcile, select } from '../../browser-script/engine/engine.ts';
import { selectorFor, selectorForText } from '../../editor/selectors/locate.ts';
import { compileSelector } from '../../src/experiments/changes/selectors.ts';
Object.assign(window, { selectorFor, selectorForText, finds(selector, node) {
  reconcile();
  const found = select(compileSelector(selector));
  return found.length === 1 && (found[0] === node || (node instanceof Text && found[0] === node.parentNode));
} });`;

async function open(site: Site) {
  const page = await openPage();
  await page.goto(await serve(site));
  await page.addScriptTag({ content: await bundle(TOOLS, 'browser') });
  return page;
}

/** In the page: makes a selector for every visible element and text, and then rebuilds the page around each. */
function measure() {
  const { selectorFor, selectorForText, finds } = window as any;
  const visible = [...document.body.querySelectorAll('*')].filter((each) => each.checkVisibility());
  function build(number: number) {
    for (const [index, each] of visible.entries()) {
      const hash = ((index + 1) * 2_654_435_761 * number).toString(36).slice(0, 5);
      const names = [`css-1${hash}`, `sc-${hash}`, `Card_title__${hash}7`, `_box_${hash}_12`, `x9${hash}`];
      each.classList.remove((each as any).generated ?? 'none');
      each.classList.add(Object.assign(each, { generated: names[index % names.length] }).generated);
    }
  }
  build(1);
  const texts = visible.flatMap((each) =>
    [...each.childNodes].filter((node) => node instanceof Text && node.data.trim()),
  );
  const made = [
    ...visible.map((each) => [selectorFor(each), each]),
    ...texts.map((each) => [selectorForText(each), each]),
  ];
  const wrong = () => made.filter(([selector, node]) => !finds(selector, node)).map(([selector]) => selector);
  const wrongAtOnce = wrong();

  build(2);
  for (const section of document.querySelectorAll('body > :is(header, section, div, footer)')) {
    section.insertAdjacentHTML(
      'beforebegin',
      '<section class="page-section bg-light text-center"><div class="container"><div class="row"><div class="col-lg-4"><h2 class="mb-5">New</h2><p class="lead">Text</p><img class="img-fluid" alt=""><a class="btn btn-primary" href="#new">More</a></div></div></div></section>',
    );
  }
  const lengths = made.map(([selector]) => selector.length).sort((a, b) => a - b);
  return {
    count: made.length,
    wrongAtOnce,
    lasting: 1 - wrong().length / made.length,
    medianLength: lengths[lengths.length >> 1],
  };
}

describe.skipIf(!hasChromium)("the editor's selectors", () => {
  test.each(['startbootstrap-landing-page', 'startbootstrap-agency'])(
    'on %s, each finds its node alone, and still does with a new section above every section, and new class names',
    async (name) => {
      const { count, wrongAtOnce, lasting, medianLength } = await (await open(template(name))).evaluate(measure);
      console.info(name, { count, lasting, medianLength });
      expect([count > 100, wrongAtOnce]).toEqual([true, []]);
      expect(lasting).toBeGreaterThanOrEqual(0.9);
      expect(medianLength).toBeLessThan(80);
    },
  );

  test('reach into shadow roots and drawings, and past odd names and repeated ids', async () => {
    const page = await open({
      html: `<!doctype html><body><div><p id="twin">a</p><p id="twin">b <b>c</b> d</p><a id="1st" href='a"b'>e</a><a class="md:flex w-1/2" href="x>>>y">f</a></div>
        <div><svg><g><path/><path/></g></svg><o:p>g</o:p></div>
        <x-box><template shadowrootmode="open"><div><div><p>h</p></div></div><div><p>i</p><x-inner><template shadowrootmode="open"><p>j</p></template></x-inner></div></template></x-box>`,
    });
    const wrong = await page.evaluate(() => {
      const { selectorFor, finds } = window as any;
      const all = (root: ParentNode): Element[] =>
        [...root.querySelectorAll('*')].flatMap((each) => [each, ...(each.shadowRoot ? all(each.shadowRoot) : [])]);
      return all(document.body)
        .map((each) => [selectorFor(each), each])
        .filter(([selector, each]) => !finds(selector, each))
        .map(([selector]) => selector);
    });
    expect(wrong).toEqual([]);
  });
});

test.each([
  [true, 'signup hero-title navbarResponsive card__body col-lg-4 portfolioModal1 btn cta MuiButton-root'],
  [
    false,
    'css-1x9a2bk sc-bdVaJa kXhqUw Button_root__3xKf1 _box_1a2b3_5 jsx-1234567 svelte-1uha8ag :r1: ember123 radix-trigger item-48213 active is-open navbar-shrink',
  ],
])('names that outlast a build and a change of state: %s', (expected, names) => {
  expect(names.split(' ').filter((name) => isStable(name) !== expected)).toEqual([]);
});
