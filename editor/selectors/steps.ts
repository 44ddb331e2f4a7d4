import { isStable, isUtility } from './names.ts';

/** One way to describe an element. CSS is easier to read, and only XPath can go on to a text node. */
export interface Step {
  css: string;
  xpath: string;
  /** It names this very element, so it can stand alone if it is unique. */
  isName: boolean;
}

const HOOKS = ['data-testid', 'data-test', 'data-cy', 'data-qa'];
const ATTRIBUTES = ['name', 'for', 'aria-label', 'href', 'action', 'alt', 'type', 'role'];
const LANDMARK = /^(html|body|main|header|footer|nav|aside|section|article|form|dialog)$/;
const LONGEST_VALUE = 50;

function isUsable(value: string | null): value is string {
  return !!value && value.length <= LONGEST_VALUE && !/["\\\n>]|\d{3}|^#!?$/.test(value);
}

/** The best first. */
export function stepsOf(element: Element): Step[] {
  const { localName: tag, id } = element;
  const css = CSS.escape(tag);
  const byAttribute = (name: string, isName: boolean, prefix = tag): Step[] => {
    const value = element.getAttribute(name);
    return isUsable(value)
      ? [{ css: `${prefix && css}[${name}="${value}"]`, xpath: `${prefix || '*'}[@${name}="${value}"]`, isName }]
      : [];
  };
  const byClass = (name: string): Step => ({
    css: `${LANDMARK.test(tag) ? css : ''}.${name}`,
    xpath: `${LANDMARK.test(tag) ? tag : '*'}[contains(concat(" ",@class," ")," ${name} ")]`,
    isName: !isUtility(name) && (LANDMARK.test(tag) || element.childElementCount > 1),
  });
  const classes = [...element.classList].filter(isStable);
  return [
    ...(isStable(id) ? [{ css: `#${id}`, xpath: `*[@id="${id}"]`, isName: true }] : []),
    ...HOOKS.flatMap((name) => byAttribute(name, true, '')),
    ...(tag === 'div' || tag === 'span' ? [] : [{ css, xpath: tag, isName: /^(html|body|main|footer)$|-/.test(tag) }]),
    ...classes.filter((name) => !isUtility(name)).map(byClass),
    ...ATTRIBUTES.flatMap((name) => byAttribute(name, name === 'name')),
    ...classes.filter(isUtility).map(byClass),
  ];
}

/** The last resort. Sections count from the end, because notices and banners arrive at the top. */
export function stepByPlace(element: Element): Step {
  const { localName: tag, parentNode } = element;
  const kin = [...(parentNode?.children ?? [])].filter((each) => each.localName === tag);
  const index = kin.indexOf(element);
  const css = CSS.escape(tag);
  if (kin.length === 1) return { css, xpath: tag, isName: false };
  if (!LANDMARK.test(tag) && !/^(body|main)$/i.test(parentNode?.nodeName ?? ''))
    return { css: `${css}:nth-of-type(${index + 1})`, xpath: `${tag}[${index + 1}]`, isName: false };
  const fromEnd = kin.length - index;
  return {
    css: `${css}:nth-last-of-type(${fromEnd})`,
    xpath: `${tag}[last()${fromEnd > 1 ? `-${fromEnd - 1}` : ''}]`,
    isName: false,
  };
}
