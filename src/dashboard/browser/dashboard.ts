import { drawChart } from './chart.ts';

// Everything here is a convenience. The dashboard works without it.

for (const figure of document.querySelectorAll<HTMLElement>('[data-chart]')) drawChart(figure);

for (const button of document.querySelectorAll<HTMLElement>('[data-copy]')) {
  button.addEventListener('click', async () => {
    const code = button.parentElement?.querySelector('code');
    if (!code) return;
    try {
      await navigator.clipboard.writeText(code.textContent ?? '');
      button.textContent = 'Copied';
    } catch {
      // There is no clipboard on plain HTTP.
      getSelection()?.selectAllChildren(code);
      button.textContent = 'Selected';
    }
    setTimeout(() => {
      button.textContent = 'Copy';
    }, 2000);
  });
}

for (const form of document.querySelectorAll<HTMLFormElement>('[data-instant]')) {
  // Arrow keys change a list's value on the way to the one that is wanted, so the keyboard keeps its button.
  let byKeyboard = false;
  form.addEventListener('keydown', () => {
    byKeyboard = true;
  });
  form.addEventListener('pointerdown', () => {
    byKeyboard = false;
  });
  form.addEventListener('change', ({ target }) => target instanceof HTMLSelectElement && !byKeyboard && form.submit());
}

for (const form of document.querySelectorAll<HTMLFormElement>('[data-guard]')) {
  let hasUnsavedWork = form.dataset.guard === 'dirty';
  form.addEventListener('input', () => {
    hasUnsavedWork = true;
  });
  form.addEventListener('submit', () => {
    hasUnsavedWork = false;
  });
  addEventListener('beforeunload', (event) => hasUnsavedWork && event.preventDefault());
}

document.querySelector<HTMLElement>('[aria-invalid]')?.focus();
