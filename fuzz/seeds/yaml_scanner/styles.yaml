%YAML 1.1
%TAG !u! tag:example.com,2000:
--- !u!4 &400 stripped
plain: a
  b # comment
? [1_0, 0x1F, 1:30.5, 2001-01-02 3:04:05.6 +7]
: - &m {k: 'it''s', "e": "\u00e9\
    \n"}
  - {<<: *m, [a: b]: c, ? d}
literal: |2+
    text

folded: >-
  one
   two
...
- !!str no
