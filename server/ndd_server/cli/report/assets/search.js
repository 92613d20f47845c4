// Finding a customer by any words of its name or address, however they are punctuated.

// Unicode does not split these letters into a plain one and an accent.
const PLAIN = { ø: "o", ł: "l", đ: "d", ß: "ss", æ: "ae", œ: "oe", ı: "i", "&": " and " };

const wordsOf = (text) =>
  text.normalize("NFKD").toLowerCase().replace(/\p{M}/gu, "").replace(/./gu, (c) => PLAIN[c] ?? c)
    .split(/[^\p{L}\p{N}\p{So}]+|ʼ/u).filter(Boolean);

const squeezed = (text) => wordsOf(text).join("");

/** Every word must be found, in any order. A name that has them all together comes first. */
function matching(jobs, text) {
  const words = wordsOf(text).filter((word, _, all) => word !== "and" || all.length === 1);
  if (!words.length) return jobs;
  const found = jobs.filter((job) => words.every((word) => job.words.includes(word)));
  const phrase = squeezed(text);
  const distance = (name) => (name === phrase ? 0 : name.includes(phrase) ? 1 : 2);
  return sorted(found, (job) => Math.min(distance(squeezed(job.name)), squeezed(job.id) === phrase ? 0 : 2));
}
