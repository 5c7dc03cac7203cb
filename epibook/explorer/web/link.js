// A classic script that loads the explorer's ES modules from their texts. A notebook's widget, a
// page opened from a file and a lone piece of HTML have no address to fetch a module from.

/**
 * Import the last of `modules`, each of which comes after those that it imports. Every module
 * gets a blob address, which takes the place of its relative path in the others' imports.
 */
// biome-ignore lint/correctness/noUnusedVariables: scripts.py writes the call
function link(modules) {
  const addresses = new Map();
  for (const { path, source, imports } of modules) {
    let text = source;
    for (const [specifier, target] of Object.entries(imports)) {
      text = text.replaceAll(`from "${specifier}";`, `from "${addresses.get(target)}";`);
    }
    const named = `${text}\n//# sourceURL=epibook/${path}`; // for stack traces and debuggers
    addresses.set(path, URL.createObjectURL(new Blob([named], { type: "text/javascript" })));
  }
  return import(addresses.get(modules.at(-1).path));
}
