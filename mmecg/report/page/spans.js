// Episodes as stretches of samples, from `start` up to `stop`.

export const overlap = (first, second) => first.start < second.stop && second.start < first.stop;
export const byStart = (first, second) => first.start - second.start;
export const withLabel = (episodes, ...labels) => episodes.filter(({ label }) => labels.includes(label));

// What is left of an episode outside some others.
export function partsOutside(episode, others) {
  let parts = [episode];
  for (const other of others.filter((other) => overlap(other, episode))) {
    parts = parts.flatMap((part) => [
      { ...part, stop: Math.min(part.stop, other.start) },
      { ...part, start: Math.max(part.start, other.stop) },
    ]);
    parts = parts.filter((part) => part.stop > part.start);
  }
  return parts;
}

// What is left of each episode outside the holes that have its label.
export const erased = (episodes, holes) =>
  episodes.flatMap((episode) => partsOutside(episode, withLabel(holes, episode.label)));

// Episodes of one label that meet become one, except two pauses with a beat between them.
export function united(episodes) {
  const [joined, latest] = [[], {}];
  for (const { start, stop, label } of [...episodes].sort(byStart)) {
    if (start < latest[label]?.stop + (label !== "pause")) latest[label].stop = Math.max(latest[label].stop, stop);
    else {
      latest[label] = { start, stop, label };
      joined.push(latest[label]);
    }
  }
  return joined;
}
