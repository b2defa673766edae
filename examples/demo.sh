#!/bin/sh
# A tour of fslp on the files beside this one. It works in a temporary copy of them.
set -eu
scratch=$(mktemp -d)
trap 'rm -r "$scratch"' EXIT
cp -R "$(dirname "$0")/." "$scratch"
cd "$scratch"

# Arguments: the exit status that is right, what the step shows, and the command.
step() {
  printf '\n# %s\n$ %s\n' "$2" "$3"
  status=0
  sh -c "$3" || status=$?
  [ "$status" -eq "$1" ] || { echo "exit status $status, and not $1" >&2; exit 1; }
}

step 1 'Name the one changed field in a shuffled file.' \
  'fslp diff old.xml new.xml --ignore-order --key item=@id'
step 0 'Merge edits to neighbouring lines, where git would leave a conflict.' \
  'fslp merge base.json ours.json theirs.json'
step 0 'Compress to a grammar.' \
  'fslp compress old.xml && fslp info old.xml.fslp'
step 0 'Get the same bytes back.' \
  'fslp decompress old.xml.fslp -o - | cmp - old.xml && echo same'
step 0 'Search the archive.' \
  "fslp query old.xml.fslp '//item[price > 20]/name'"
step 1 'Compare two exports that are sharded differently.' \
  "fslp diff --records monday tuesday --key '\$=id'"
step 0 'Compare two trees of 10^61 nodes, modulo associativity and commutativity.' \
  'fslp diff -q nested.slp flat.slp --associative e --unordered d && echo equal'
