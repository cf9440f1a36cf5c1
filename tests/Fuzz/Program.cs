using PSTransfer.Fuzz;
using PSTransfer.Fuzz.Targets;
using SharpFuzz;

// Instrumented code crashes until the fuzzer is attached, so a target must not touch the product when it is made.
Dictionary<string, Target> targets = new()
{
    ["certificates"] = new CertificateFiles(),
    ["cookies"] = new Cookies(),
    ["curl-lines"] = new CurlLines(),
    ["curl-values"] = new CurlValues(),
    ["documents"] = new Documents(),
    ["globs"] = new Globs(),
    ["handshakes"] = new Handshakes(),
    ["http"] = new HttpAnswers(),
    ["known-hosts"] = new KnownHostsFiles(),
    ["ldap"] = new Ldap(),
    ["listing-streams"] = new ListingStreams(),
    ["listings"] = new Listings(),
    ["mail-texts"] = new MailTexts(),
    ["masked-texts"] = new Masking(),
    ["netrc"] = new NetrcFiles(),
    ["records"] = new Records(),
    ["saved-texts"] = new SavedTexts(),
    ["scripts"] = new ScriptTexts(),
    ["ssh-configs"] = new SshConfigLines(),
    ["trust-files"] = new TrustFiles(),
    ["urls"] = new Urls(),
    ["wildcards"] = new Wildcards(),
};

switch (args)
{
    case ["prepare", var folder]:
        Prepare(folder);
        return 0;
    case ["fuzz", var name]:
        Fuzzer.OutOfProcess.Run(stream =>
        {
            using var input = new MemoryStream();
            stream.CopyTo(input);
            targets[name].Run(input.ToArray());
        });
        return 0;
    case ["replay", var name, .. var files]:
        return Replay(targets[name], files);
    default:
        Console.Error.WriteLine("Usage: prepare <folder> | fuzz <target> | replay <target> <file>...");
        return 2;
}

// Instruments the copy of this program in the folder's bin, and writes the seeds beside it.
void Prepare(string folder)
{
    foreach (var assembly in new[] { "CurlSyntax", "Engine", "Model" })
    {
        var path = Path.Join(folder, "bin", $"PSTransfer.{assembly}.dll");
        Fuzzer.Instrument(path, type => type.StartsWith("PSTransfer.", StringComparison.Ordinal), Options.Value);
    }

    foreach (var (name, target) in targets)
    {
        var seeds = Directory.CreateDirectory(Path.Join(folder, "seeds", name));
        foreach (var (number, seed) in target.Seeds().Index())
        {
            File.WriteAllBytes(Path.Join(seeds.FullName, $"{number}"), seed);
        }
    }
}

// Shows each fault once, with the first file that causes it.
static int Replay(Target target, string[] files)
{
    HashSet<string?> faults = [];
    foreach (var file in files)
    {
        try
        {
            target.Run(File.ReadAllBytes(file));
        }
        catch (Exception error)
        {
            if (faults.Add(error.GetBaseException().StackTrace))
            {
                Console.WriteLine($"{file}\n{error}\n");
            }
        }
    }

    return faults.Count == 0 ? 0 : 1;
}
