using PSTransfer.Engine.Audit.Fleets;
using PSTransfer.Tests.Tls;

namespace PSTransfer.Tests.Audit;

/// <summary>Tables and lists as people save them. Lines are parted by slashes with spaces around them.</summary>
public class TargetRowTests
{
    private readonly List<string> _warnings = [];

    [Theory]
    [InlineData("HostName,TCP Port / a.test,8449 / b.test,")]
    [InlineData("Server,Port No. / a.test,8449/tcp / b.test,")]
    [InlineData("Server,FQDN,SSL_Port / A,a.test,8449 / B,b.test,")]
    [InlineData("IP Address,RemotePort / a.test,8449 / b.test,")]
    [InlineData("Domain,PortNumber / a.test,8449 / b.test,")]
    [InlineData("Host,Domain,Support ID,Port / a.test,CORP,4711,8449 / b.test,CORP,4711,")]
    [InlineData("HostName,Port,TCP Port,Admin Port / a.test,,8449,1 / b.test,,,")]
    [InlineData("HostName;Port;Owner / a.test;8449;Smith, Ann / b.test;;")]
    [InlineData("HostName;Owner;Port / a.test;\"Ann; Bob\";8449 / b.test;;")]
    [InlineData("HostName,Port / a.test,8449 / # c.test,1 / #d.test,x / \uFEFFHostName,Port / b.test\u00A0,")]
    [InlineData("Ticket,HostName / #12,a.test 8449 / #old,c.test / 13,b.test # moved")]
    public void A_table_reads_like_the_clean_one(string table)
    {
        Assert.Equal(["https://a.test:8449/", "https://b.test/"], ImportCsv(table));
        Assert.Empty(_warnings);
    }

    [Theory]
    [InlineData("a.test,8449 / b.test,", "has no header")]
    [InlineData("a.test;Ann;8449 / b.test;Bob;", "has no header")]
    [InlineData("a.test:8449 / b.test", "has no header")]
    [InlineData("HostName,Mgmt Port / a.test,8449 / b.test,", "'Mgmt Port' was taken for the port")]
    [InlineData("HostName,Prot / a.test:8449, / b.test,8449", "'Prot' has a number")]
    [InlineData("HostName,Port,Owner / a.test,8449, / b.test,,8449", "'Owner' has a number")]
    public void A_guess_is_told(string table, string warning)
    {
        Assert.Equal(["https://a.test:8449/", "https://b.test/"], ImportCsv(table));
        Assert.Contains(warning, Assert.Single(_warnings));
    }

    [Theory]
    [InlineData("HostName;Owner;Port / h;Smith, Ann;8449", "-Delimiter ';'")]
    [InlineData("HostName\tOwner\tStartTls / h\tSmith, Ann\tsmtp", "-Delimiter \"`t\"")]
    [InlineData("HostName;Owner;Port / h;Ann;;8449", "4 of its header's 3 fields")]
    [InlineData("HostName,Owner,Port / h,Smith, Ann,8449", "is 'Ann'")]
    [InlineData("HostName,Owner,Port / h,8449", "ends with 8449 under 'Owner'")]
    [InlineData("HostName,Ports / h,443 8449", "is '443 8449'")]
    [InlineData("HostName,TCP Port,TLS Port / h,80,8449", "two ports")]
    [InlineData("HostName,Port / h 1,2", "gives another, 2")]
    [InlineData("HostName / h/8449", "Write a port as h:8449")]
    [InlineData("a.test,Ann / b.test,8449", "-Header HostName, Port")]
    public void A_port_that_is_not_certain_is_an_error(string table, string message) =>
        Assert.Contains(message, Assert.Throws<TransferException>(() => ImportCsv(table)).Message);

    [Fact]
    public void A_protocol_gives_the_port_where_the_row_has_none() => Assert.Equal(
        ["imaps://a.test/", "smtp://a.test/", "https://a.test:465/", "https://a.test/"],
        ImportCsv("HostName,Protocol,Port / a.test,IMAPS, / a.test,SMTP, / a.test,SMTP,465 / a.test,TCP,"));

    [Theory]
    [InlineData("a.test 8449 / b.test")]
    [InlineData("# Hosts / a.test\t8449\t# web / \uFEFFb.test\u00A0# mail")]
    [InlineData("a.test,8449 /  / b.test,")]
    [InlineData("https://a.test/ 8449 / https://b.test/ # home")]
    [InlineData("Owner;Server;Port / Smith, Ann;a.test;8449 / Bob;b.test;")]
    public void A_list_reads_like_the_clean_one(string list)
    {
        var rows = new TargetRows(_warnings.Add);

        var urls = list.Split(" / ").Select(line => rows.Read(line)?.ToUrl().ToString()).OfType<string>();

        Assert.Equal(["https://a.test:8449/", "https://b.test/"], urls);
    }

    [Fact]
    public void A_port_in_a_line_is_used_or_the_line_is_refused() => Fuzzing.Text(" ", ",", ";", "\t", "|", "\u00A0", "\"", "/").Check(gap =>
    {
        var url = new TargetRows(_ => { }).Read($"a.test{gap} 8449").ToUrl();
        Assert.Equal(8449, url.Port);
    });

    [Fact]
    public void A_wide_row_costs_in_step_with_its_width() => GrowthTests.AssertLinear(
        5000, size => $"HostName{string.Concat(Enumerable.Repeat(";Port", size))} / h{string.Concat(Enumerable.Repeat(";1", size))}",
        table => Assert.Single(ImportCsv(table)));

    // As Import-Csv does, it parts at commas and drops the fields that the header does not reach.
    private string[] ImportCsv(string table)
    {
        var lines = Array.ConvertAll(table.Split(" / "), line => line.Split(','));
        var rows = new TargetRows(_warnings.Add);
        var targets = lines.Skip(1).SelectMany(line =>
            new[] { rows.ReadHeader(lines[0]), rows.Read(lines[0], [.. lines[0].Select((_, column) => line.ElementAtOrDefault(column) ?? "")]) });
        return [.. targets.Where(target => target is not null).Select(target => target.ToUrl().ToString())];
    }
}
