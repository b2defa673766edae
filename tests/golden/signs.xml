<?xml version="1.0" encoding="windows-31j"?>
<signs><sign n="0">≒ ≒</sign><sign n="1">≒ ≒</sign><sign n="2">≒ ≒</sign><sign n="3">≒ ≒</sign></signs>
