using PSTransfer.CurlSyntax;

namespace PSTransfer.Tests.CurlSyntax;

public class CurlOptionsTests
{
    [Fact]
    public void Has_each_of_curls_275_options_once()
    {
        Assert.Equal(275, CurlOptions.All.DistinctBy(option => option.Name).Count());
        Assert.All(CurlOptions.All, option => Assert.Equal([(option, true)], CurlOptions.Find(option.Name)));
        Assert.All(CurlOptions.All.Where(option => option.Letter is not null), option => Assert.Same(option, CurlOptions.Find(option.Letter.Value)));
    }

    [Fact]
    public void Says_why_an_option_is_not_supported() =>
        Assert.All(CurlOptions.All.Where(option => option.Support != OptionSupport.Supported), option => Assert.EndsWith(".", option.Note));

    [Fact]
    public void Each_option_changes_the_property_that_it_names() => Assert.All(
        CurlOptions.All.Where(option => option.Property is not null),
        option =>
        {
            var command = new CurlCommand(new());
            var value = option.Name switch
            {
                "tls-max" => "1.2",
                "delegation" => "always",
                "proto" or "proto-redir" => "=http",
                "ftp-method" => "nocwd",
                "hostpubmd5" => new('a', 32),
                "upload-flags" => "draft",
                _ => "7",
            };
            option.Apply(command, value, option.Name is not ("tcp-nodelay" or "ftp-skip-pasv-ip"));
            command.Operation.SetLists();
            Assert.False(RequestProperty.AreSame(
                RequestProperty.Get(CurlDefaults.Request(), option.Property), RequestProperty.Get(command.Request, option.Property)));
        });

    [Fact]
    public void The_docs_page_is_current()
    {
        var root = new DirectoryInfo(AppContext.BaseDirectory);
        while (!File.Exists(Path.Combine(root.FullName, "PSTransfer.psd1")))
        {
            root = root.Parent;
        }

        var page = Path.Combine(root.FullName, "docs", "curl-options.md");
        if (Environment.GetEnvironmentVariable("UPDATE_DOCS") == "1")
        {
            File.WriteAllText(page, CurlHelp.Markdown());
        }

        Assert.True(File.ReadAllText(page) == CurlHelp.Markdown(), "docs/curl-options.md is stale. Run this test with UPDATE_DOCS=1 set.");
    }
}
