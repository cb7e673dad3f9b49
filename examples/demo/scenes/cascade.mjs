const TEMPLATE = {
  ".node-version": "22\n",
  "hooks/pre-push": "#!/bin/sh\nnpm test\n",
};

const MEMBERS = [
  { name: "api", branch: "main", files: TEMPLATE },
  { name: "web", branch: "main", files: { ...TEMPLATE, ".node-version": "20\n" } },
  { name: "cli", branch: "master", files: { ".node-version": TEMPLATE[".node-version"] } },
];

const FLEET = `templates:
  - template
repos:
${MEMBERS.map(({ name }) => `  - { name: ${name}, url: ../remotes/${name}.git, checkout: ../${name} }\n`).join("")}`;

export const cascade = {
  title: "Keep a fleet in step with its template",
  explore: [
    ["git -C web log --stat", "the commit that xport made"],
    ["echo 24 > fleet/template/.node-version", "change the template"],
    ["xport -C fleet sync --fix", "and write it into the three work trees"],
  ],
  play(stage) {
    const members = MEMBERS.map((member) => publish(stage, member));
    const fleet = stage.repository("fleet");
    const template = Object.entries(TEMPLATE).map(([path, text]) => [`template/${path}`, text]);
    fleet.commit("Start the fleet", { "fleet.yaml": FLEET, ...Object.fromEntries(template) });

    stage.say(
      "Three repositories, api, web and cli, share the files in fleet/template.",
      "xport reads their remotes, without a checkout, and finds that two have strayed:",
    );
    stage.xport(fleet, ["sync", "--diff"], 2);

    stage.say(
      "One command pushes the mend to a branch in each. On GitHub it also opens the",
      "pull requests; these remotes are local folders, so they get the branch alone.",
    );
    stage.xport(fleet, ["sync", "--pr"], 0);

    stage.say("A second run pushes nothing, so it is safe on a schedule:");
    stage.xport(fleet, ["sync", "--pr"], 0);

    for (const member of members) mergeCascade(member);
    stage.say("The maintainers merge those branches with git, and the fleet is in step:");
    stage.xport(fleet, ["sync", "--verbose"], 0);
  },
};

function publish(stage, { name, branch, files }) {
  const member = stage.repository(name, branch);
  const remote = `../remotes/${name}.git`;
  member.commit(`Start ${name}`, { "README.md": `# ${name}\n`, ...files });
  member.git("clone", "--bare", ".", remote);
  member.git("remote", "add", "origin", remote);
  return member;
}

function mergeCascade(member) {
  if (!member.git("ls-remote", "origin", "xport/cascade")) return;
  member.git("pull", "--ff-only", "origin", "xport/cascade");
  member.git("push", "origin", "HEAD", ":xport/cascade");
}
