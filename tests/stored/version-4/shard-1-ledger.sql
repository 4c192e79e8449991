BEGIN TRANSACTION;
CREATE TABLE announcements (
    query TEXT, round TEXT, digest TEXT NOT NULL, PRIMARY KEY (query, round)
);
INSERT INTO "announcements" VALUES('0ce87b8ece6d1ea5','fingerprint','33fmv-5kmvq-yyqr5-q36vs-xrmrr');
INSERT INTO "announcements" VALUES('ea7ff2148b5dffbc','joining','300e9a0d83a19aa60127e34008965c1639cea398f687d9d624f231dbaf53200b');
INSERT INTO "announcements" VALUES('ea7ff2148b5dffbc','degrees','93dbb766501a486bc4d82c9915c93d9fb58cb1b91976b4eca8e89500f54d55be');
CREATE TABLE charges (
    query TEXT, user TEXT, epsilon TEXT, level INTEGER NOT NULL, friends TEXT,
    PRIMARY KEY (query, user)
);
INSERT INTO "charges" VALUES('0ce87b8ece6d1ea5','1','2000000000',2,NULL);
INSERT INTO "charges" VALUES('0ce87b8ece6d1ea5','3','2000000000',2,NULL);
INSERT INTO "charges" VALUES('ea7ff2148b5dffbc','1','2000000000',2,'["0","2","3"]');
INSERT INTO "charges" VALUES('ea7ff2148b5dffbc','3','2000000000',2,'["0","1","2"]');
CREATE TABLE checksum (writes INTEGER NOT NULL, total INTEGER NOT NULL);
INSERT INTO "checksum" VALUES(21,43775133560);
CREATE TABLE credentials (invitation TEXT PRIMARY KEY, credential TEXT NOT NULL) WITHOUT ROWID;
INSERT INTO "credentials" VALUES('fgrdp1.MQ.1797751965588904.5Qf_1ePNP7Kn8NiR_Ad3Iw','547FOKlQWgJAUKxN1GkrWgujpz9sbShY');
INSERT INTO "credentials" VALUES('fgrdp1.Mw.1797751965588904.tv2S_LaRK5Jj37-SkgWuLg','eFWgxxCYN-Dcqz6uxg4pljTspAY8nC82');
CREATE TABLE queries (
    id TEXT PRIMARY KEY, asked_at REAL NOT NULL, terms TEXT NOT NULL, is_open INTEGER NOT NULL
);
INSERT INTO "queries" VALUES('0ce87b8ece6d1ea5',1.79775196573596310616e+09,'{"protocol":"scaled","epsilon":["1000000000","2000000000"],"strict_when":"both","stat":"all","k":[2,3],"degree_share":"3/23","alpha":"1/2","max_degree":null,"groups":null}',0);
INSERT INTO "queries" VALUES('ea7ff2148b5dffbc',1.79775196605337667468e+09,'{"protocol":"scaled","epsilon":["1000000000","2000000000"],"strict_when":"both","stat":"all","k":[2,3],"degree_share":"3/23","alpha":"1/2","max_degree":null,"groups":null}',1);
CREATE TABLE reports (
    query TEXT, round TEXT, user TEXT, body BLOB NOT NULL, PRIMARY KEY (query, round, user)
);
INSERT INTO "reports" VALUES('ea7ff2148b5dffbc','degrees','1',X'0300000000000000');
INSERT INTO "reports" VALUES('ea7ff2148b5dffbc','degrees','3',X'0300000000000000');
CREATE TABLE settings (name TEXT PRIMARY KEY, value TEXT NOT NULL);
INSERT INTO "settings" VALUES('cap','1000000000000');
INSERT INTO "settings" VALUES('enrolled','yes');
INSERT INTO "settings" VALUES('most spent','4000000000.0');
INSERT INTO "settings" VALUES('mark 547FOKlQWgJAUKxN1GkrWgujpz9sbShY','4 8c9e61753c41f17aeb6742dac22214d4');
CREATE INDEX queries_by_time ON queries (asked_at);
CREATE INDEX open_queries ON queries (id) WHERE is_open;
COMMIT;
PRAGMA user_version = 3;
