# vnparse serve db=treebanks.db
# vnparse serve db=treebanks.db owner=lan
# vnparse serve db=treebanks.db host=0.0.0.0 allowed_hosts=trees.example.org

db: null              # the SQLite file that holds the treebanks; it is made if it is missing
host: 127.0.0.1       # where to listen; any address but this machine's own needs accounts
port: 8000            # 0 takes any free port
allowed_hosts: null   # other names by which people reach the server, between commas
owner: null           # make an owner's account or reset its password, and exit
ckpt: null            # your own model, to offer beside vi and th
scheme: viettreebank  # converts imported brackets: viettreebank, greynir or a TOML file
max_upload_mb: 100    # refuse a larger file
train: null           # keys to add when a treebank is trained, between spaces: "seed=2"
device: auto          # auto, cpu, cuda or mps
threads: null         # CPU threads for the parser; by default, all cores
