let animation: Animation | undefined;

export function unveil(): void {
  animation?.cancel();
}

/** Hides the page. An animation touches neither markup nor style sheets, and ends even if this script never runs again. */
export function veil(duration: number): void {
  unveil();
  animation = document.documentElement.animate({ opacity: [0, 0] }, { duration, fill: 'backwards' });
  // Count from now, and not from the first frame.
  animation.startTime = performance.now();
}
