name: ud-vietnamese-vtb
credit: >-
  [UD Vietnamese-VTB](https://github.com/UniversalDependencies/UD_Vietnamese-VTB) (commit e8fa5483,
  CC BY-SA 4.0), converted from the VLSP project's treebank by Nguyễn Thị Lương, Hà Mỹ Linh,
  Lê Hồng Phương and Nguyễn Thị Minh Huyền
download:
  url: https://raw.githubusercontent.com/UniversalDependencies/UD_Vietnamese-VTB/e8fa5483
  sha256:
    vi_vtb-ud-train.conllu: 1df180722db99b724f7368aca50597133bee28606de3394cd8d12a57da89978d
    vi_vtb-ud-dev.conllu: 0b779257b9225575b3b30e15d64cc4ef9945a77f8cceb9f92d794b483a2752dd
    vi_vtb-ud-test.conllu: abc1b0ea98661bbb494a8c0da123ba2fe1a3ef71322c380fe66468884d9b4285
