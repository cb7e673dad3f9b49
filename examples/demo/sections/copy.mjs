const toLibrary = ({ limit, split }) => `const MAX_LENGTH = ${limit};

export function truncate(text) {
  const words = text.${split};
  return words.slice(0, MAX_LENGTH).join(" ");
}
`;
const ORIGINAL = { limit: 80, split: 'split(" ")' };

export const copy = {
  title: "Track a file that you copied",
  suggestions: [["git -C app diff", "see the fix that xport merged"]],
  run(workspace) {
    const upstream = workspace.createRepository("truncate");
    upstream.commit("Add truncate", { "src/truncate.js": toLibrary(ORIGINAL) });
    const app = workspace.createRepository("app");
    app.commit("Copy truncate", { "vendor/truncate.js": toLibrary({ ...ORIGINAL, limit: 40 }) });
    upstream.commit("Split at any white space", {
      "src/truncate.js": toLibrary({ ...ORIGINAL, split: "split(/\\s+/)" }),
    });

    workspace.print(
      "An app once copied a file from a library, and changed a line. Nobody noted the version.",
      "xport finds it by the file's content:",
    );
    workspace.runXport(app, ["add", "../truncate", "vendor/truncate.js"], 0);
    app.commit("Track truncate", {});

    workspace.print(
      "The library has fixed a bug since. xport names the commit, and merges it into the copy:",
    );
    workspace.runXport(app, ["check", "--fetch"], 2, { hideStderr: true });
    workspace.runXport(app, ["update"], 0, { hideStderr: true });
  },
};
