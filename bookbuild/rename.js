// Run by printing.py in each page. Chromium names a place in a PDF only if the page links to it.
([inside, pageMark]) => {
  const pageOf = (url) => url.pathname.match(/\/chapters\/([\w-]+)\.html$/)?.[1];
  const here = pageOf(location);
  const article = document.querySelector("article");
  for (const link of document.querySelectorAll("a[href]")) {
    const url = new URL(link.href);
    if (url.protocol !== "file:") continue;
    const place = decodeURIComponent(url.hash.slice(1)) || "top";
    if (pageOf(url)) link.href = `${inside}${pageOf(url)}--${place}`;
    else link.removeAttribute("href"); // a download, whose address would be this machine's
  }
  // An empty link keeps room for each entry's page number, which printing.py writes there.
  for (const link of article.querySelectorAll(".epibook-index a, .epibook-score li > div > a")) {
    const room = Object.assign(document.createElement("a"), { className: "epibook-page" });
    room.href = `${link.href}${pageMark}`;
    // The number parts the label from its text. A full stop after the room would stand alone.
    if (link.nextSibling?.data?.startsWith(".")) link.nextSibling.deleteData(0, 1);
    link.after(room);
  }
  article.id = "top";
  for (const place of [article, ...article.querySelectorAll("[id]:not(svg *)")]) {
    const link = article.appendChild(document.createElement("a"));
    place.id = `${here}--${place.id}`;
    link.href = `#${place.id}`;
    link.hidden = true;
  }
};
