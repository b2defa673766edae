%TAG !e! tag:example.com,2000:
---
base: &base {size: 0x1F, rate: +.5e1, tags: !!set {a, b}}
copy:
  <<: [*base, {more: ~}]
  ? [1, !e!pair {k: v}]
  : !Ref "x\n\u00e9"
  200: >-
    folded
    text
--- !!binary |
  YWI=
