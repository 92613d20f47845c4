"""What a reader can really see, on a screen and on paper."""

import io

from pypdf import PdfReader

_IS_ON_TOP = """(node) => {
  const { left, right, top, bottom } = node.getBoundingClientRect();
  const middle = (top + bottom) / 2;
  const points = [[left + 3, middle], [right - 3, middle], [(left + right) / 2, top + 3]];
  return points.every(([x, y]) => node.contains(document.elementFromPoint(x, y)));
}"""


def is_seen(locator):
    """Tells whether it is on the screen, with nothing over it and no edge cut off."""
    return locator.evaluate(_IS_ON_TOP)


def scrolls_sideways(locator):
    return locator.evaluate("(node) => node.scrollWidth > node.clientWidth")


def texts(locator):
    return [" ".join(text.split()) for text in locator.all_inner_texts()]


def pages_of(pdf):
    return [" ".join(page.extract_text().split()) for page in PdfReader(io.BytesIO(pdf)).pages]


def broken_words(locator):
    """Lists the words in it that run over the end of a line."""
    return locator.evaluate("""(root) => {
      const walker = document.createTreeWalker(root, NodeFilter.SHOW_TEXT), found = [];
      while (walker.nextNode()) {
        for (const word of walker.currentNode.data.matchAll(/[\\p{L}\\p{N}:']+/gu)) {
          const range = new Range();
          range.setStart(walker.currentNode, word.index);
          range.setEnd(walker.currentNode, word.index + word[0].length);
          const lines = new Set([...range.getClientRects()].map((box) => box.top));
          if (lines.size > 1) found.push(word[0]);
        }
      }
      return found;
    }""")
