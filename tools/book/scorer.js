// Sphinx's own weights, and the glossary first: who searches for a term wants its meaning.
var Scorer = {
  score: ([page, , , , score]) => (page.endsWith("glossary") ? score + 100 : score),
  objNameMatch: 11,
  objPartialMatch: 6,
  objPrio: { 0: 15, 1: 5, 2: -5 },
  objPrioDefault: 0,
  title: 15,
  partialTitle: 7,
  term: 5,
  partialTerm: 2,
};
