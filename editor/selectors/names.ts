// Which of a page's ids and classes are likely to be there after its next build, and in its next state.

const GENERATOR =
  /^(css|sc|jsx|jss\d*|svelte|astro|emotion|ng|ember\d*|radix|headlessui|react|mui|makeStyles|v)(-|$)|^_|__\w*\d/;
const STATE =
  /(^|-)(active|show(ing|n)?|open(ed)?|hover|focus(ed)?|visible|hidden|collaps\w+|expanded|scrolled|shrink|sticky|loaded|loading|animated?|disabled|selected|checked|current|valid|invalid|odd|even)$|^(is|has|aos|js-enabled)-/;
/** They say how an element looks, and so are as likely to turn up on the next one. */
const UTILITY =
  /^([mp][trblxyse]?|col|row|g[xy]?|d|w|h|f[sw]|lh|text|bg|flex|grid|gap|align|justify|items|order|offset|container|rounded|border|shadow|font|lead(ing)?|position|relative|absolute|fixed|static|overflow|display|float|max|min|top|z|small|img|opacity)(-|$)/;

function isWord(word: string): boolean {
  return (
    /^\d{1,2}$/.test(word) ||
    (/^[A-Z]?[a-z]+\d?$/.test(word) && (word.length < 4 || !/^[^aeiouy]+$|[^aeiouy\d]{5}/i.test(word)))
  );
}

export function isStable(name: string): boolean {
  const words = name.split(/[-_]+|(?<=[a-z]{2})(?=[A-Z][a-z]{2})/);
  return /^[a-z]/i.test(name) && !GENERATOR.test(name) && !STATE.test(name) && words.every(isWord);
}

export function isUtility(name: string): boolean {
  return UTILITY.test(name);
}
