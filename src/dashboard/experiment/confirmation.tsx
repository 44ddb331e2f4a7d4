import type { ComponentChildren as Child } from 'preact';
import { Heading } from '../components.tsx';
import type { Element } from '../layout.tsx';

interface Props {
  title: string;
  /** Where to post. */
  action: string;
  label: string;
  back: string;
  /** Choices that go with it. */
  options?: Child;
  children: Child;
}

/** Asks before something that cannot be undone. */
export function Confirmation({ title, action, label, back, options, children }: Props): Element {
  return (
    <div class="narrow">
      <Heading title={title} />
      <form class="card" method="post" action={action}>
        <p>{children}</p>
        {options}
        <p>
          <strong>This cannot be undone.</strong>
        </p>
        <div class="actions">
          <button type="submit" class="danger solid">
            {label}
          </button>
          <a class="button" href={back}>
            Cancel
          </a>
        </div>
      </form>
    </div>
  );
}
