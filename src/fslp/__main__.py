from fslp.cli import main

raise SystemExit(main())
